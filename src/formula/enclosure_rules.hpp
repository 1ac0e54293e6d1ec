#pragma once

#include <array>

#include "graph.hpp"
#include "sweepsim/field/interval.hpp"

namespace sweepsim::field {

/// What one operation does over the ranges of its operands. The arrays are by operand.
struct Bounds {
  Interval value;
  std::array<Interval, 2> derivative{};
  /// How many of its features fit in a unit of the operand.
  std::array<double, 2> sharpness{};
  /// Likewise, but only those that could hide between samples. A root or a logarithm shows from far off.
  std::array<double, 2> hiding{};
  bool may_be_undefined = false;
  bool is_undefined = false;
};

/// For any operation that is not a switch, and for atan2 away from its cut.
Bounds smooth_bounds(Op op, Interval a, Interval b);

}  // namespace sweepsim::field
