#pragma once

#include <optional>

#include "sweepsim/field/terrain.hpp"

namespace sweepsim::field {

struct Extremes {
  Interval bounds;  ///< hold everywhere, unless the formula defeats interval arithmetic
  Interval met;
  BadValue lowest;  ///< the lowest value met
  std::optional<BadValue> not_finite;
};

/// A formula's range over a box, by branch and bound. Unlike a grid, it finds narrow dips and poles.
Extremes find_extremes(const Formula& formula, Interval x, Interval y);

}  // namespace sweepsim::field
