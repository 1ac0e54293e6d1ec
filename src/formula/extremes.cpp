#include "extremes.hpp"

#include <queue>

namespace sweepsim::field {
namespace {

struct Candidate {
  Interval x, y;
  double bound = 0;  // below the signed formula everywhere in the box
  int depth = 0;
  bool split_x = false;
  bool is_smooth = true;
};

double inset(double value, Interval range) {
  const double margin = 1e-12 * range.width();
  return std::clamp(value, range.lo + margin, range.hi - margin);
}

class Search {
 public:
  Search(const Formula& formula, Interval x, Interval y, const std::function<bool(const Box&)>& meets)
      : formula_(formula), encloser_(formula), x_(x), y_(y), meets_(meets) {
    const int columns = x.width() > 0 ? 16 : 0;
    const int rows = x.width() > 0 ? 20 : 240;
    for (int i = 0; i <= columns; ++i) {
      for (int k = 0; k <= rows; ++k) {
        sample({std::lerp(x.lo, x.hi, i / 16.0), std::lerp(y.lo, y.hi, double(k) / rows)});
      }
    }
    typical_ = std::max(0.0, seen_.magnitude());
  }

  Extremes run() {
    result_.bounds.lo = lower_bound(1);
    result_.bounds.hi = -lower_bound(-1);
    result_.met = seen_;
    return result_;
  }

 private:
  double sample(Point point) {
    double value = formula_(point.x, point.y);
    if (meets_ && !meets_({{point.x, point.x}, {point.y, point.y}})) return value;
    // A root that vanishes on the box's edge, such as of the distance to a wall, may round to just below zero
    // there.
    if (std::isnan(value)) value = formula_(inset(point.x, x_), inset(point.y, y_));
    if (!std::isfinite(value)) {
      if (!result_.not_finite) result_.not_finite = {point, value};
      return value;
    }
    if (value < seen_.lo) result_.lowest = {point, value};
    seen_ = hull(seen_, {value, value});
    return value;
  }

  Candidate examine(Interval x, Interval y, int depth, double sign) {
    const Enclosure found = encloser_.enclose(x, y);
    const double centre = sample({x.middle(), y.middle()});
    const double spread_x = found.slope[0].magnitude() * x.width();
    const double spread_y = found.slope[1].magnitude() * y.width();
    double bound = sign > 0 ? found.value.lo : -found.value.hi;
    // The mean value theorem is much sharper on small boxes.
    if (found.smooth()) bound = std::max(bound, sign * centre - (spread_x + spread_y) / 2);
    if (found.may_be_undefined && sign > 0) bound = -infinity;
    const bool by_slope = found.smooth() && std::isfinite(spread_x + spread_y);
    const bool only_x = found.smooth() && found.slope[1].is_zero();
    const bool only_y = found.smooth() && found.slope[0].is_zero();
    const bool split_x =
        x.width() > 0 && !only_y &&
        (only_x || (by_slope ? spread_x > spread_y : x.width() / x_.width() > y.width() / y_.width()));
    return {x, y, bound, depth, split_x, found.smooth()};
  }

  /// A number below sign * formula.
  ///
  /// Among boxes of equal bounds, taking the deepest finds a pole or a thin band. It can lose itself on the
  /// rim of a small patch, which taking the shallowest then finds.
  double lower_bound(double sign, bool goes_deep = true) {
    const auto best = [&] { return sign > 0 ? seen_.lo : -seen_.hi; };
    const auto is_later = [goes_deep](const Candidate& a, const Candidate& b) {
      return a.bound > b.bound || (a.bound == b.bound && (goes_deep ? a.depth < b.depth : a.depth > b.depth));
    };
    std::priority_queue<Candidate, std::vector<Candidate>, decltype(is_later)> boxes(is_later);
    boxes.push(examine(x_, y_, 0, sign));
    for (int budget = 600; budget > 0 && !boxes.empty() && !result_.not_finite; --budget) {
      const Candidate box = boxes.top();
      // Close is not enough while the sign is in doubt.
      if (box.bound >= best() - 1e-3 * std::abs(best()) - 1e-13 * typical_)
        return std::min(box.bound, best());
      boxes.pop();
      const Interval split = box.split_x ? box.x : box.y;
      if (split.width() <= 1e-13 * (box.split_x ? x_ : y_).magnitude()) {
        const Point point{box.x.middle(), box.y.middle()};
        if (box.bound == -infinity && std::abs(sample(point)) > 1e3 * typical_) {
          result_.not_finite = {point, -sign * infinity};
        }
        continue;
      }
      for (const Interval half : {Interval{split.lo, split.middle()}, Interval{split.middle(), split.hi}}) {
        const Box part{box.split_x ? half : box.x, box.split_x ? box.y : half};
        if (!meets_ || meets_(part)) boxes.push(examine(part.x, part.y, box.depth + 1, sign));
      }
    }
    if (goes_deep && !boxes.empty() && !boxes.top().is_smooth && !result_.not_finite)
      return lower_bound(sign, false);
    const bool usable = !boxes.empty() && boxes.top().bound > -10 * seen_.magnitude();
    return usable ? std::min(boxes.top().bound, best()) : best();
  }

  const Formula& formula_;
  Encloser encloser_;
  Interval x_, y_;
  const std::function<bool(const Box&)>& meets_;
  Interval seen_{infinity, -infinity};
  double typical_ = 0;
  Extremes result_;
};

}  // namespace

Extremes find_extremes(const Formula& formula, Interval x, Interval y,
                       const std::function<bool(const Box&)>& meets) {
  return Search(formula, x, y, meets).run();
}

}  // namespace sweepsim::field
