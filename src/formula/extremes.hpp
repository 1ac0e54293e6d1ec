#pragma once

#include <functional>
#include <optional>

#include "enclosure.hpp"

namespace sweepsim::field {

/// A place where a function is not what it must be.
struct BadValue {
  Point where;
  double value = 0;
};

struct Extremes {
  Interval bounds;  ///< hold everywhere, unless the formula defeats interval arithmetic
  Interval met;
  BadValue lowest;  ///< the lowest value met
  std::optional<BadValue> not_finite;
};

/// A formula's range over a box, by branch and bound. Unlike a grid, it finds narrow dips and poles. With
/// `meets`, only those points and boxes count of which that is true.
Extremes find_extremes(const Formula& formula, Interval x, Interval y,
                       const std::function<bool(const Box&)>& meets = {});

}  // namespace sweepsim::field
