#include "quadrature.hpp"

#include <array>
#include <utility>

#include "sweepsim/field/simd.hpp"

namespace sweepsim::field {
namespace {

/// On the embedded Gauss rule's error; the Kronrod sum that is returned is far better.
constexpr double kronrod_tolerance = 1e-9;
constexpr double promised_tolerance = 1e-8;
constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();

Point between(Point from, Point to, double t) {
  return {from.x + t * (to.x - from.x), from.y + t * (to.y - from.y)};
}

}  // namespace

struct Quadrature::Area {
  Interval heights;
  const Side& left;
  const Side& right;
  double sum = 0;
  double unresolved = 0;
  int budget = 2000;

  [[nodiscard]] double at(const Side& side, double y) const {
    if (side.wall != nullptr) return (*side.wall)(y);
    return side.bottom + (side.top - side.bottom) * ((y - heights.lo) / heights.width());
  }
};

Quadrature::Quadrature(const Formula& formula, double scale, std::function<bool(Point)> counts)
    : inspector_(formula),
      rows_(formula, Evaluator::Shape::rows),
      points_(formula, Evaluator::Shape::points),
      scale_(scale),
      counts_(std::move(counts)) {
  kronrod_rule(15);  // built now, so that the step loop does not allocate
  lobatto_rule(2);
}

double Quadrature::vetted(double value, Point where) {
  if (value >= -1e-12 * scale_ && value < infinity) return value;
  if (!bad_value_ && counts_(where)) bad_value_ = {where, value};
  return std::isfinite(value) ? value : 0;
}

double Quadrature::line(double y, double from, double to) {
  return from <= to ? along({from, y}, {to, y}) : -along({to, y}, {from, y});
}

double Quadrature::bar(double x, Interval y) { return along({x, y.lo}, {x, y.hi}); }

double Quadrature::along(Point from, Point to) {
  if (!std::isfinite(from.x) || !std::isfinite(to.x)) return std::numeric_limits<double>::quiet_NaN();
  double sum = 0;
  int budget = 2000;
  pieces_ = 0;
  unresolved_ = 0;
  gave_up_ |= !inspector_.cut(from, to, [&](double t0, double t1) {
    ++pieces_;
    budget += 4;
    sum += refine_along(between(from, to, t0), between(from, to, t1),
                        1e-3 * kronrod_tolerance * std::abs(sum), budget);
  });
  gave_up_ |= unresolved_ > promised_tolerance * std::abs(sum);
  return sum;
}

double Quadrature::refine_along(Point from, Point to, double allowance, int& budget) {
  const Rule& rule = kronrod_rule(15);
  std::array<double, 16 + padding> x{};
  std::array<double, 16 + padding> y{};
  std::array<double, 16 + padding> values;
  for (int k = 0; k < 16; ++k) {
    const Point point = between(from, to, rule.nodes[std::min(k, 14)]);
    x[k] = point.x;
    y[k] = point.y;
  }
  if (from.y == to.y) {
    rows_.row(x.data(), from.y, 15, values.data());
  } else {
    points_.points(x.data(), y.data(), 15, values.data());
  }
  const double length = (to.x - from.x) + (to.y - from.y);
  double fine = 0;
  double coarse = 0;
  Interval range{infinity, -infinity};
  for (int k = 0; k < 15; ++k) {
    const double value = vetted(values[k], {x[k], y[k]});
    fine += length * rule.weights[k] * value;
    coarse += length * rule.coarse_weights[k] * value;
    range = hull(range, {value, value});
  }
  // Rounding the points and the values sets a floor that no subdivision can get under.
  const double noise = rounding * ((std::abs(to.x) + std::abs(to.y)) * range.width() + scale_ * length);
  const double error = std::abs(fine - coarse);
  if (error <= kronrod_tolerance * std::abs(fine) + allowance + noise || bad_value_) return fine;
  if (--budget < 0) {
    unresolved_ += error;
    return fine;
  }
  const Point middle = between(from, to, 0.5);
  allowance = std::max(allowance, 1e-3 * kronrod_tolerance * std::abs(fine));
  const double first = refine_along(from, middle, allowance, budget);
  return first + refine_along(middle, to, allowance, budget);
}

double Quadrature::area(Interval y, const Side& left, const Side& right) {
  if (!(y.width() > 0)) return 0;
  Area area{y, left, right};
  // The line integral has a kink wherever a step or kink of the density meets a side.
  std::array<double, 512> breaks;
  std::size_t count = 0;
  const auto note = [&](double /*t0*/, double t1) {
    if (t1 < 1 && count + 1 < breaks.size()) breaks[count++] = y.lo + t1 * y.width();
  };
  for (const Side* side : {&left, &right}) {
    const Point bottom{area.at(*side, y.lo), y.lo};
    const Point top{area.at(*side, y.hi), y.hi};
    if (!std::isfinite(bottom.x + top.x)) return std::numeric_limits<double>::quiet_NaN();
    inspector_.cut(bottom, top, note, Singularities::pass_over);
    if (side->wall_inspector != nullptr) side->wall_inspector->cut({0, y.lo}, {0, y.hi}, note);
  }
  breaks[count++] = y.hi;
  std::sort(breaks.begin(), breaks.begin() + std::ptrdiff_t(count));
  double low = y.lo;
  for (std::size_t k = 0; k < count; ++k) {
    if (breaks[k] > low) refine_area(area, {low, breaks[k]}, 0);
    low = breaks[k];
  }
  gave_up_ |= area.unresolved > promised_tolerance * std::abs(area.sum);
  return area.sum;
}

double Quadrature::refine_area(Area& area, Interval y, int depth) {
  const auto halves = [&] {
    const double first = refine_area(area, {y.lo, y.middle()}, depth + 1);
    return first + refine_area(area, {y.middle(), y.hi}, depth + 1);
  };
  const Interval x = hull(Interval::spanning(area.at(area.left, y.lo), area.at(area.left, y.hi)),
                          Interval::spanning(area.at(area.right, y.lo), area.at(area.right, y.hi)));
  const double inset = 1e-6 * y.width();  // a break just found should not count again
  const Enclosure box = inspector_.enclose(x, {y.lo + inset, y.hi - inset});
  const double features = box.rate[1] * y.width();
  const bool divisible =
      depth < 40 && inset > 1e-6 * rounding * y.magnitude() && area.budget > 0 && !bad_value_;
  if (divisible && features > tame_features && features < infinity && area.budget > 500) {
    --area.budget;
    return halves();
  }

  const Rule& rule = kronrod_rule(features < 0.3 && depth == 0 ? 7 : 15);
  double fine = 0;
  double coarse = 0;
  bool met_switch = false;
  std::array<int, 2> outer_pieces{};
  for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
    const double height = y.lo + rule.nodes[k] * y.width();
    const double value = y.width() * line(height, area.at(area.left, height), area.at(area.right, height));
    fine += rule.weights[k] * value;
    coarse += rule.coarse_weights[k] * value;
    met_switch |= pieces_ > 1;
    outer_pieces[k == 0 ? 0 : 1] = pieces_;
  }
  // A small patch with sharp edges may lie between the lines.
  const bool may_hide = box.open_switch >= 0 && !met_switch && 20 * x.width() > y.width() && depth < 10;
  // Or one may reach in through the top or bottom, short of the nearest line.
  const auto pieces_at = [&](double height) {
    line(height, area.at(area.left, height), area.at(area.right, height));
    return pieces_;
  };
  const bool reaches_in = box.open_switch >= 0 && depth < 20 &&
                          outer_pieces != std::array{pieces_at(y.lo + inset), pieces_at(y.hi - inset)};
  const double noise = rounding * scale_ * y.width() * (x.magnitude() + x.width());
  const double allowed = kronrod_tolerance * (std::abs(fine) + 0.01 * std::abs(area.sum)) + noise;
  const bool inaccurate = std::abs(fine - coarse) > allowed && (depth < 24 || met_switch);
  if (divisible && (inaccurate || (reaches_in && area.budget > 500) || (may_hide && area.budget > 1900))) {
    --area.budget;
    return halves();
  }
  if (inaccurate && area.budget <= 0) area.unresolved += std::abs(fine - coarse);
  area.sum += fine;
  return fine;
}

}  // namespace sweepsim::field
