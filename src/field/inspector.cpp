#include "sweepsim/field/inspector.hpp"

#include <boost/math/tools/toms748_solve.hpp>
#include <utility>

#include "enclosure_rules.hpp"

namespace sweepsim::field {
namespace {

constexpr int max_depth = 48;

bool is_switch(Op op) {
  return op == Op::abs || op == Op::floor || op == Op::atan2 || (op >= Op::min && op <= Op::select);
}

/// Whether the branch depends on a - b, and not on a alone.
bool compares(Op op) { return op >= Op::min && op <= Op::equal; }

}  // namespace

Inspector::Inspector(Formula formula)
    : formula_(std::move(formula)),
      nodes_(formula_.nodes().size()),
      values_(nodes_.size()),
      settled_(nodes_.size()) {}

Enclosure Inspector::enclose(Interval x, Interval y, Point first_direction, Point second_direction) {
  if (settled_count_ > 0) formula_.evaluate_nodes(x.middle(), y.middle(), values_);
  const auto variable = [](Interval range, double first, double second) {
    return Enclosure{.value = range, .slope = {{{first, first}, {second, second}}}};
  };
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = formula_.nodes()[i];
    if (node.op == Op::constant) {
      nodes_[i] = {.value = {node.value, node.value}};
    } else if (node.op == Op::x) {
      nodes_[i] = variable(x, first_direction.x, second_direction.x);
    } else if (node.op == Op::y) {
      nodes_[i] = variable(y, first_direction.y, second_direction.y);
    } else if (is_switch(node.op)) {
      nodes_[i] = enclose_switch(int(i));
    } else {
      nodes_[i] = enclose_smooth(node.op, nodes_[node.a], nodes_[std::max(node.b, 0)]);
    }
  }
  return nodes_.back();
}

Enclosure Inspector::enclose_switch(int index) const {
  const Node& node = formula_.nodes()[index];
  const Enclosure& a = nodes_[node.a];
  const Enclosure& b = nodes_[std::max(node.b, 0)];
  const bool settled = settled_[index] != 0;
  Interval test = compares(node.op) ? a.value - b.value : a.value;
  if (settled) test.lo = test.hi = values_[node.a] - (compares(node.op) ? values_[node.b] : 0);

  const auto doubtful = [&](Enclosure result, bool open) {
    inherit(result, a);
    if (compares(node.op)) inherit(result, b);
    if (open && !settled && result.open_switch < 0) result.open_switch = index;
    return result;
  };
  const auto either = [](Enclosure first, const Enclosure& second) {
    const bool both_undefined = first.is_undefined && second.is_undefined;
    inherit(first, second);
    first.is_undefined = both_undefined;
    first.value = hull(first.value, second.value);
    for (int k = 0; k < 2; ++k) first.slope[k] = hull(first.slope[k], second.slope[k]);
    return first;
  };
  const auto truth = [&](bool surely, bool surely_not) {
    return doubtful({.value = {surely ? 1.0 : 0.0, surely_not ? 0.0 : 1.0}}, !surely && !surely_not);
  };

  switch (node.op) {
    case Op::abs: {
      const Enclosure flipped = enclose_smooth(Op::negate, a, a);
      Enclosure result = test.lo >= 0 ? a : test.hi <= 0 ? flipped : doubtful(either(a, flipped), true);
      result.value = {a.value.clearance(), a.value.magnitude()};
      return result;
    }
    case Op::floor:
      return doubtful({.value = {std::floor(test.lo), std::floor(test.hi)}},
                      std::floor(test.lo) != std::floor(test.hi));
    case Op::atan2:
      return doubtful(enclose_smooth(node.op, a, b), b.value.lo < 0 && test.lo < 0 && test.hi >= 0);
    case Op::min:
    case Op::max: {
      const bool open = test.lo < 0 && test.hi > 0;
      Enclosure result = open ? doubtful(either(a, b), true) : (test.hi <= 0) == (node.op == Op::min) ? a : b;
      result.value = {apply(node.op, a.value.lo, b.value.lo), apply(node.op, a.value.hi, b.value.hi)};
      result.may_be_undefined = a.may_be_undefined || b.may_be_undefined;
      return result;
    }
    case Op::less:
      return truth(test.hi < 0, test.lo >= 0);
    case Op::less_equal:
      return truth(test.hi <= 0, test.lo > 0);
    case Op::equal:
      return truth(test.is_zero(), !test.contains(0));
    default:  // select: its condition is a comparison, which is the switch
      if (test.is_zero()) return doubtful(nodes_[node.c], false);
      return doubtful(test.contains(0) ? either(b, nodes_[node.c]) : b, false);
  }
}

void Inspector::cut_part(double t0, double t1, int depth) {
  const Point from = segment_.at(t0);
  const Point to = segment_.at(t1);
  const Point middle = segment_.at((t0 + t1) / 2);
  const bool divisible = (middle.x != from.x && middle.x != to.x) || (middle.y != from.y && middle.y != to.y);
  if (depth < max_depth && divisible && --budget_ > 0) {
    const Enclosure found =
        enclose(Interval::spanning(from.x, to.x), Interval::spanning(from.y, to.y), segment_.direction, {});
    if (found.open_switch >= 0 && cut_at_switch(found.open_switch, t0, t1, depth)) return;
    const bool passed_over = singularities_ == Singularities::pass_over && found.rate[0] == infinity;
    const bool tame = found.open_switch < 0 && (passed_over || found.rate[0] * (t1 - t0) <= tame_features);
    if (!tame && !found.is_undefined) {
      cut_part(t0, (t0 + t1) / 2, depth + 1);
      cut_part((t0 + t1) / 2, t1, depth + 1);
      return;
    }
  }
  segment_.emit(segment_.target, t0, t1);
}

/// Where the switch's argument is monotonic it changes branch at most once, and a root finder says where.
bool Inspector::cut_at_switch(int index, double t0, double t1, int depth) {
  const Node& node = formula_.nodes()[index];
  const Enclosure& a = nodes_[node.a];
  const Interval slope = compares(node.op) ? a.slope[0] - nodes_[node.b].slope[0] : a.slope[0];
  if (slope.lo < 0 && slope.hi > 0) return false;
  double level = 0;
  if (node.op == Op::floor) {
    level = std::floor(a.value.hi);
    if (!(a.value.lo >= level - 1)) return false;
  }
  const auto argument = [&](double t) {
    const Point point = segment_.at(t);
    formula_.evaluate_nodes(point.x, point.y, {values_.data(), std::size_t(index)});
    return values_[node.a] - (compares(node.op) ? values_[node.b] : level);
  };
  const double first = argument(t0);
  const double last = argument(t1);
  if (!std::isfinite(first) || !std::isfinite(last)) return false;
  // An argument that is flat in part may rest at zero for a while.
  if (slope.contains(0) && !slope.is_zero() && (first == 0) != (last == 0)) return false;

  double root = t0;
  if ((first < 0 && last > 0) || (first > 0 && last < 0)) {
    std::uintmax_t iterations = 100;
    const auto close = [](double lo, double hi) { return hi - lo <= 1e-15; };
    const auto [lo, hi] = boost::math::tools::toms748_solve(argument, t0, t1, first, last, close, iterations);
    root = (lo + hi) / 2;
  }
  settled_[index] = 1;
  ++settled_count_;
  if (root > t0) cut_part(t0, root, depth);
  if (root < t1) cut_part(root, t1, depth);
  --settled_count_;
  settled_[index] = 0;
  return true;
}

}  // namespace sweepsim::field
