#pragma once

#include <array>
#include <vector>

#include "enclosure_rules.hpp"

namespace sweepsim::field {

struct Box {
  Interval x;
  Interval y;

  bool operator==(const Box& other) const {
    return x.lo == other.x.lo && x.hi == other.x.hi && y.lo == other.y.lo && y.hi == other.y.hi;
  }
};

/// Bounds on the derivatives by x and by y.
using Gradient = std::array<Interval, 2>;

/// A set of a formula's switches, counted in order of evaluation. Past 64, several share a bit.
using SwitchSet = std::uint64_t;
constexpr SwitchSet switch_bit(std::size_t number) { return SwitchSet{1} << (number % 64); }

/// What a formula can do inside a box. Sampling cannot rule out a step or a narrow peak; this can.
/// Parts of the formula that cannot affect its value there are left out.
struct Enclosure {
  static constexpr int max_edges = 6;

  Interval value;
  Gradient slope{};
  std::array<double, 2> rate{};  ///< no feature is narrower than about 1/rate, in x and in y
  double features = 0;           ///< how many waves or peaks the box may hold
  bool may_be_undefined = false;
  bool is_undefined = false;

  SwitchSet open = 0;  ///< the switches that may change branch
  int edges = 0;       ///< how many those are
  bool level_lines_cross_once = true;
  double upright_lean =
      infinity;  ///< lines with a smaller |dx/dy| cross once too; negative if none is sure to
  std::array<Gradient, max_edges> edge_slopes;

  [[nodiscard]] bool smooth() const { return open == 0 && !may_be_undefined; }
  /// Whether every line in the box with a direction in these ranges crosses each edge at most once.
  [[nodiscard]] bool crosses_once(Interval dx, Interval dy) const {
    if (dy.is_zero()) return level_lines_cross_once;
    return dx.magnitude() <= upright_lean * dy.clearance() || slanted_lines_cross_once(dx, dy);
  }
  [[nodiscard]] bool slanted_lines_cross_once(Interval dx, Interval dy) const;
};

/// Interval arithmetic on one formula. Its calls allocate nothing.
class Encloser {
 public:
  /// A wave or peak that changes the value by no more than `negligible` is no feature.
  explicit Encloser(Formula formula, double negligible = 1e-22);

  /// Gives a variable other than x and y its value.
  void set(std::size_t variable, double value);
  Enclosure enclose(Interval x, Interval y);

 private:
  struct Part {
    Bounds bounds;
    Gradient slope{};
    bool is_open = false;
    bool matters = false;  // to the value, or to where an edge lies
    double influence = 0;  // a bound on the result's derivative by this part
  };

  void enclose_parts(Interval x, Interval y);
  void enclose_switch(const Node& node, Part& part) const;
  void trace_back(Enclosure& result);
  [[nodiscard]] const Part& operand(int index) const { return parts_[std::max(index, 0)]; }

  Formula formula_;
  double negligible_;
  std::vector<Part> parts_;
  std::size_t switches_ = 0;
};

}  // namespace sweepsim::field
