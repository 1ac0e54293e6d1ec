#pragma once

#include "formula/enclosure.hpp"
#include "tolerances.hpp"

namespace sweepsim::field {

/// The integral of (weight + t weight_slope) ρ(origin + t direction) over the `part` of t.
struct Segment {
  Point origin;
  Point direction;
  double weight = 0;
  double weight_slope = 0;
  Interval part{0, 1};
  double allowance = 0;    ///< the error that does not matter
  double hair = 0;         ///< a change of t that rounding cannot blur, and that is too small to matter
  SwitchSet switches = 0;  ///< each changes branch at most once between the others' changes
  std::uint32_t owner = 0;
  int rung = 0;  ///< of the ladder of rules

  [[nodiscard]] Point at(double t) const { return {origin.x + t * direction.x, origin.y + t * direction.y}; }
  [[nodiscard]] Box box() const {
    const Point from = at(part.lo);
    const Point to = at(part.hi);
    return {Interval::spanning(from.x, to.x), Interval::spanning(from.y, to.y)};
  }
  /// What rounding does to t.
  [[nodiscard]] double blur() const {
    return tolerance::rounding * (std::abs(origin.x) + std::abs(origin.y)) /
           (std::abs(direction.x) + std::abs(direction.y));
  }
  [[nodiscard]] double least_hair() const { return 1e-11 + blur(); }
};

/// An area with a level top and bottom. The share s runs across it, and the share t up it.
struct Trapezoid {
  Interval y;
  Interval bottom;  ///< the left and right ends; they may be crossed, and the area is then negative
  Interval top;

  [[nodiscard]] Interval row(double t) const {
    return {bottom.lo + t * (top.lo - bottom.lo), bottom.hi + t * (top.hi - bottom.hi)};
  }
  [[nodiscard]] double width() const { return std::max(std::abs(bottom.width()), std::abs(top.width())); }
  /// How far its two sides lean.
  [[nodiscard]] Interval lean() const { return Interval::spanning(top.lo - bottom.lo, top.hi - bottom.hi); }
  [[nodiscard]] Box box() const {
    return {hull(Interval::spanning(bottom.lo, bottom.hi), Interval::spanning(top.lo, top.hi)), y};
  }

  /// The area is the integral of either of these two, from 0 to 1.
  [[nodiscard]] Segment across(double t) const {
    const Interval ends = row(t);
    return {{ends.lo, y.lo + t * y.width()}, {ends.width(), 0}, y.width() * ends.width()};
  }
  [[nodiscard]] Segment along(double s) const {
    const double foot = bottom.lo + s * bottom.width();
    return {{foot, y.lo},
            {top.lo + s * top.width() - foot, y.width()},
            y.width() * bottom.width(),
            y.width() * (top.width() - bottom.width())};
  }

  [[nodiscard]] std::array<Trapezoid, 2> cut_across(double t) const {
    const double height = y.lo + t * y.width();
    return {{{{y.lo, height}, bottom, row(t)}, {{height, y.hi}, row(t), top}}};
  }
  [[nodiscard]] std::array<Trapezoid, 2> cut_along(double s) const {
    const double foot = bottom.lo + s * bottom.width();
    const double head = top.lo + s * top.width();
    return {{{y, {bottom.lo, foot}, {top.lo, head}}, {y, {foot, bottom.hi}, {head, top.hi}}}};
  }
};

}  // namespace sweepsim::field
