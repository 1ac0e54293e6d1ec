#pragma once

#include <functional>
#include <optional>

#include "rules.hpp"
#include "sweepsim/field/evaluator.hpp"
#include "sweepsim/field/terrain.hpp"

namespace sweepsim::field {

/// One side of an area: straight from `bottom` to `top`, unless `wall` gives its curve.
struct Side {
  double bottom = 0;
  double top = 0;
  const Wall* wall = nullptr;
  Inspector* wall_inspector = nullptr;
};

/// Adaptive integrals of one formula, one at a time. Slow and sure: every short cut falls back to these.
class Quadrature {
 public:
  /// `scale` is the formula's typical size. `counts` says whether a bad value at a point is an error;
  /// elsewhere a value that is not finite is taken as zero.
  Quadrature(const Formula& formula, double scale, std::function<bool(Point)> counts);

  double line(double y, double from, double to);
  double bar(double x, Interval y);
  double area(Interval y, const Side& left, const Side& right);

  Inspector& inspector() { return inspector_; }
  Evaluator& rows() { return rows_; }
  [[nodiscard]] const std::optional<BadValue>& bad_value() const { return bad_value_; }
  [[nodiscard]] bool gave_up() const { return gave_up_; }

 private:
  struct Area;
  double along(Point from, Point to);
  double refine_along(Point from, Point to, double allowance, int& budget);
  double refine_area(Area& area, Interval y, int depth);
  double vetted(double value, Point where);

  Inspector inspector_;
  Evaluator rows_;
  Evaluator points_;
  double scale_;
  std::function<bool(Point)> counts_;
  std::optional<BadValue> bad_value_;
  bool gave_up_ = false;
  double unresolved_ = 0;  // the error left in the last line when its subdivisions ran out
  int pieces_ = 0;         // into which the last line was cut
};

}  // namespace sweepsim::field
