#pragma once

#include <limits>
#include <vector>

#include "quadrature.hpp"
#include "sweepsim/field/integrals.hpp"
#include "sweepsim/field/runs.hpp"
#include "sweepsim/field/simd.hpp"

namespace sweepsim::field {

/// What a short cut returns where it cannot vouch for its result.
inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Finds the indices in [first, end) that fail `passes`, a test of a range that, once true, is true of its
/// parts.
template <class Passes, class Fail>
void bisect_failures(std::size_t first, std::size_t end, const Passes& passes, const Fail& fail) {
  if (first == end || passes(first, end)) return;
  if (end - first == 1) return fail(first);
  const std::size_t middle = first + (end - first) / 2;
  bisect_failures(first, middle, passes, fail);
  bisect_failures(middle, end, passes, fail);
}

/// Whether every step from one position to the next lies in [0, limit].
bool gaps_within(const double* position, std::size_t gaps, double limit);
bool any_missing(const double* values, std::size_t count);

/// Fixed rules applied to many strips at once. The orders are chosen at construction.
class Sampler {
 public:
  Sampler(const Terrain& terrain, const Demand& demand, Quadrature& quadrature);

  /// The Lobatto sums across strips at height `y`, and the density at their edges. The sum is `missing` where
  /// a feature could hide between the points, or where a value is bad.
  void lines(double y, Strips strips, double* line, double* edge);
  /// Likewise along the bars that stand on `y`.
  void bars(double y, const double* position, std::size_t count, double* bar);
  /// These compare with a rule of higher order, and set what disagrees to `missing`.
  void check_lines(double y, Strips strips, double* line);
  void check_bars(double y, const double* position, std::size_t count, double* bar);

  /// Replaces every `missing` value: by checked sums if they hold, and otherwise by adaptive quadrature.
  void fill_lines(double y, Strips strips, double* line);
  void fill_bars(double y, const double* position, std::size_t count, double* bar);

  /// Checked product rules over the areas between straight sides; `missing` where they do not hold.
  void areas(Interval heights, Strips bottom, const double* top, double* out);

  /// Encloses the density once over a box that the coming calls are likely to stay in.
  void cover(Interval positions, Interval heights);

  /// Whether the density passes `test(enclosure, leniency)` over the box of one strip, or of `several`. What
  /// encloses more is judged a little more strictly, so that rounding cannot make a part fail where the whole
  /// passed.
  template <class Test>
  bool passes(Interval x, Interval y, bool several, Test test) {
    const bool covered =
        cover_x_.lo <= x.lo && x.hi <= cover_x_.hi && cover_y_.lo <= y.lo && y.hi <= cover_y_.hi;
    if (covered && cover_.smooth() && test(cover_, 0.998)) return true;
    const Enclosure box = quadrature_.inspector().enclose(x, y);
    return box.smooth() && test(box, several ? 0.999 : 1);
  }

  /// Bounds the work spent on a run whose bars have already left the region.
  [[nodiscard]] Side within_reach(Side side) const {
    side.bottom = std::clamp(side.bottom, reach_.lo, reach_.hi);
    side.top = std::clamp(side.top, reach_.lo, reach_.hi);
    return side;
  }

  [[nodiscard]] int line_points() const { return line_points_; }
  [[nodiscard]] int bar_points() const { return bar_points_; }

 private:
  void choose_orders(const Terrain& terrain, const Demand& demand);
  /// With `edge`, the rule is Lobatto's and `to` must be `from + 1`.
  void sum_lines(const Rule& rule, double y, const double* from, const double* to, std::size_t count,
                 double* line, double* edge = nullptr);
  void sum_bars(const Rule& rule, double y, const double* position, std::size_t count, double* bar);

  void drop_wild_lines(double y, Strips strips, double* line);
  void drop_wild_bars(double y, const double* position, std::size_t count, double* bar);
  std::size_t gather_missing(const double* values, const double* position, std::size_t count);
  template <class Visit>
  void scatter(std::size_t found, double* values, std::size_t count, Visit visit);

  Quadrature& quadrature_;
  double bar_length_;
  double rate_y_;
  double tolerance_;
  Interval reach_;
  Interval cover_x_{infinity, -infinity};
  Interval cover_y_;
  Enclosure cover_;
  int line_points_ = 3;
  int bar_points_ = 1;
  std::vector<char> absent_;
  Buffer points_, values_, edges_, reference_, level_, level_lines_, coarse_areas_;
};

}  // namespace sweepsim::field
