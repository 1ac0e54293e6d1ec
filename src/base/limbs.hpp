#pragma once

#include <cmath>
#include <cstddef>

namespace sweepsim {

/// A term of at most 1, split into multiples of 2^-26, 2^-52 and 2^-78. Up to 2^27 of them add up without
/// rounding, so their order does not matter.
struct Limbs {
  static constexpr std::size_t count = 3;

  double high = 0;
  double middle = 0;
  double low = 0;

  /// A power of two that brings `largest` to below 1.
  static double scale_for(double largest) {
    return largest > 1e-290 ? std::ldexp(1, -std::ilogb(largest) - 1) : 1;
  }

  static Limbs of(double term) {
    const double first = (term + 0x1.8p26) - 0x1.8p26;
    const double second = ((term - first) + 0x1.8p0) - 0x1.8p0;
    return {first, second, ((term - first - second) + 0x1.8p-26) - 0x1.8p-26};
  }
  static Limbs at(const double* limbs) { return {limbs[0], limbs[1], limbs[2]}; }

  void store(double* limbs) const {
    limbs[0] = high;
    limbs[1] = middle;
    limbs[2] = low;
  }
  void operator+=(const Limbs& other) { *this = {high + other.high, middle + other.middle, low + other.low}; }
  [[nodiscard]] double value() const { return high + (middle + low); }
};

}  // namespace sweepsim
