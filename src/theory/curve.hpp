#pragma once

#include "formula/enclosure.hpp"

namespace sweepsim::theory {

/// Part `k`, from 0, of `parts` equal parts of `whole`.
inline field::Interval part_of(field::Interval whole, std::int64_t k, std::int64_t parts) {
  return {std::lerp(whole.lo, whole.hi, double(k) / double(parts)),
          std::lerp(whole.lo, whole.hi, double(k + 1) / double(parts))};
}

/// Sure bounds on a formula of y, such as a wall or the width.
class Curve {
 public:
  explicit Curve(const field::Formula& formula) : formula_(formula), encloser_(formula) {}

  field::Enclosure enclose(field::Interval heights) {
    field::Enclosure found = encloser_.enclose({}, heights);
    if (found.smooth()) {
      // The mean value theorem sees that the waves of two parallel walls cancel; plain intervals do not.
      const double centre = formula_(0, heights.middle());
      const double spread = found.slope[1].magnitude() * heights.width() / 2;
      found.value = {std::max(found.value.lo, centre - spread), std::min(found.value.hi, centre + spread)};
    }
    return found;
  }

  field::Interval range(field::Interval heights, int parts) {
    field::Interval values{field::infinity, -field::infinity};
    for (int k = 0; k < parts; ++k) values = hull(values, enclose(part_of(heights, k, parts)).value);
    return values;
  }

 private:
  field::Formula formula_;
  field::Encloser encloser_;
};

}  // namespace sweepsim::theory
