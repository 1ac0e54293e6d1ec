#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace sweepsim::field {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

struct Point {
  double x = 0;
  double y = 0;
  friend bool operator==(const Point&, const Point&) = default;
};

/// A closed range. Its arithmetic rounds to nearest.
struct Interval {
  double lo = 0;
  double hi = 0;

  static Interval spanning(double a, double b) { return {std::min(a, b), std::max(a, b)}; }
  static Interval whole() { return {-infinity, infinity}; }

  [[nodiscard]] double width() const { return hi - lo; }
  [[nodiscard]] double middle() const { return lo + (hi - lo) / 2; }
  [[nodiscard]] bool contains(double value) const { return lo <= value && value <= hi; }
  [[nodiscard]] bool is_zero() const { return lo == 0 && hi == 0; }
  /// The largest and smallest absolute values.
  [[nodiscard]] double magnitude() const { return std::max(-lo, hi); }
  [[nodiscard]] double clearance() const { return std::max({lo, -hi, 0.0}); }
};

inline Interval hull(Interval a, Interval b) { return {std::min(a.lo, b.lo), std::max(a.hi, b.hi)}; }
inline Interval operator-(Interval a) { return {-a.hi, -a.lo}; }

inline Interval operator+(Interval a, Interval b) {
  const Interval sum{a.lo + b.lo, a.hi + b.hi};
  return sum.lo <= sum.hi ? sum : Interval::whole();
}

inline Interval operator-(Interval a, Interval b) { return a + -b; }

inline Interval operator*(Interval a, Interval b) {
  const auto times = [](double p, double q) { return p == 0 || q == 0 ? 0 : p * q; };
  return hull(Interval::spanning(times(a.lo, b.lo), times(a.lo, b.hi)),
              Interval::spanning(times(a.hi, b.lo), times(a.hi, b.hi)));
}

inline Interval reciprocal(Interval a) {
  if (a.lo > 0 || a.hi < 0) return {1 / a.hi, 1 / a.lo};
  return a.lo == 0 && a.hi > 0 ? Interval{1 / a.hi, infinity} : Interval::whole();
}

inline Interval squared(Interval a) { return {a.clearance() * a.clearance(), a.magnitude() * a.magnitude()}; }

}  // namespace sweepsim::field
