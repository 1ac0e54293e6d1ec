#pragma once

#include <array>
#include <vector>

namespace sweepsim::field {

/// A quadrature rule on [0, 1], with weights that sum to one.
struct Rule {
  std::vector<double> nodes;
  std::vector<double> weights;
};

inline constexpr int max_rule_points = 33;

/// The first call for a number of points allocates.
const Rule& gauss_rule(int points);
/// Its first and last nodes are the ends, which neighbouring strips share.
const Rule& lobatto_rule(int points);

/// A node of two rules at once: the finer one's weight, and the difference of the two.
struct CheckedNode {
  double share;
  double weight;
  double error_weight;
};

/// Pairs of rules of rising order. The top one crowds its nodes toward the ends, which makes a square root
/// there smooth.
class Ladder {
 public:
  static constexpr int top = 6;

  explicit Ladder(double tolerance);

  static const std::vector<CheckedNode>& open_rule(int rung) { return open_rules_[rung]; }
  static const std::vector<CheckedNode>& closed_rule(int rung) { return closed_rules_[rung]; }

  /// The lowest rung that is likely to pass on a stretch so many features long.
  [[nodiscard]] int rung_for(double features) const {
    int rung = 0;
    while (rung < top && !(features <= most_features_[rung])) ++rung;
    return rung;
  }
  [[nodiscard]] double tolerance() const { return tolerance_; }

 private:
  using Rules = std::array<std::vector<CheckedNode>, top + 1>;
  static Rules make_rules(bool closed);

  static inline Rules open_rules_, closed_rules_;
  double tolerance_;
  std::array<double, top> most_features_{};
};

}  // namespace sweepsim::field
