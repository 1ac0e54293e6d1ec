#pragma once

#include <vector>

namespace sweepsim::field {

/// A quadrature rule on [0, 1], with weights that sum to one.
struct Rule {
  std::vector<double> nodes;
  std::vector<double> weights;
  std::vector<double> coarse_weights;  ///< Kronrod rules only: the embedded Gauss rule
};

inline constexpr int max_rule_points = 33;

const Rule& gauss_rule(int points);
/// Its first and last nodes are the ends, which neighbouring strips share.
const Rule& lobatto_rule(int points);
/// With 7 or 15 points.
const Rule& kronrod_rule(int points);

}  // namespace sweepsim::field
