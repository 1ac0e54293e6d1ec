#include "enclosure.hpp"

#include <utility>

namespace sweepsim::field {
namespace {

constexpr Interval unit{1, 1};
constexpr Interval zero_to_one{0, 1};

/// Most slopes are zero, and a product of intervals is dear.
Interval chained(Interval derivative, Interval slope) {
  return slope.is_zero() || derivative.is_zero() ? Interval{} : derivative * slope;
}

/// Zero wins over infinity.
double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

void add_edge(const Gradient& slope, Enclosure& enclosure) {
  const auto keeps_sign = [](Interval range) { return range.lo >= 0 || range.hi <= 0; };
  enclosure.level_lines_cross_once &= keeps_sign(slope[0]);
  const double lean = slope[0].is_zero() ? infinity : slope[1].clearance() / slope[0].magnitude();
  enclosure.upright_lean = std::min(enclosure.upright_lean, keeps_sign(slope[1]) && lean >= 0 ? lean : -1);
  if (enclosure.edges < Enclosure::max_edges) enclosure.edge_slopes[enclosure.edges] = slope;
  ++enclosure.edges;
}

/// The parser folds a part such as 0/0 to NaN.
Bounds bounds_of_number(double number) {
  Bounds bounds{.value = std::isnan(number) ? Interval::whole() : Interval{number, number}};
  bounds.may_be_undefined = bounds.is_undefined = std::isnan(number);
  return bounds;
}

void inherit_doubts(const Node& node, const Bounds& first, const Bounds& second, Bounds& bounds) {
  const bool has_second = node.b >= 0;
  bounds.may_be_undefined |= first.may_be_undefined || (has_second && second.may_be_undefined);
  bounds.is_undefined |= first.is_undefined || (has_second && second.is_undefined);
  if (node.op < Op::less || node.op > Op::equal || !bounds.may_be_undefined) return;
  // An undefined operand compares as false.
  bounds.value.lo = 0;
  if (bounds.is_undefined) bounds = {};
}

}  // namespace

bool Enclosure::slanted_lines_cross_once(Interval dx, Interval dy) const {
  if (edges > max_edges) return false;
  return std::all_of(edge_slopes.begin(), edge_slopes.begin() + edges, [&](const Gradient& slope_of_edge) {
    const Interval along = chained(slope_of_edge[0], dx) + chained(slope_of_edge[1], dy);
    return along.lo >= 0 || along.hi <= 0;
  });
}

Encloser::Encloser(Formula formula, double negligible)
    : formula_(std::move(formula)), negligible_(negligible), parts_(formula_.nodes().size()) {
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    const Node& node = formula_.nodes()[i];
    switches_ += is_switch(node.op) ? 1 : 0;
    if (node.op == Op::constant) parts_[i].bounds = bounds_of_number(node.value);
    if (node.op == Op::variable && node.variable() < 2) parts_[i].slope.at(node.variable()) = unit;
  }
}

void Encloser::set(std::size_t variable, double value) {
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    const Node& node = formula_.nodes()[i];
    if (node.op == Op::variable && node.variable() == variable) parts_[i].bounds = bounds_of_number(value);
  }
}

Enclosure Encloser::enclose(Interval x, Interval y) {
  enclose_parts(x, y);
  const Part& last = parts_.back();
  Enclosure result{.value = last.bounds.value,
                   .slope = last.slope,
                   .may_be_undefined = last.bounds.may_be_undefined,
                   .is_undefined = last.bounds.is_undefined};
  trace_back(result);
  return result;
}

void Encloser::enclose_parts(Interval x, Interval y) {
  const std::vector<Node>& nodes = formula_.nodes();
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const Node& node = nodes[i];
    Part& part = parts_[i];
    part.matters = false;
    part.influence = 0;
    if (node.op == Op::variable && node.variable() < 2) part.bounds.value = node.variable() == 0 ? x : y;
    if (node.a < 0) continue;

    // A selection's derivatives are by its two branches.
    const bool selects = node.op == Op::select;
    const Part& first = operand(selects ? node.b : node.a);
    const Part& second = operand(selects ? node.c : node.b);
    if (selects || is_switch(node.op)) {
      enclose_switch(node, part);
    } else {
      part.bounds = smooth_bounds(node.op, first.bounds.value, second.bounds.value);
    }
    if (!selects) inherit_doubts(node, first.bounds, second.bounds, part.bounds);
    const auto& by = part.bounds.derivative;
    const bool takes_either = by[0].lo == 0 && by[1].lo == 0 && by[0].hi == 1 && by[1].hi == 1 &&
                              (selects || node.op == Op::min || node.op == Op::max);
    for (int k = 0; k < 2; ++k) {
      part.slope[k] = takes_either ? hull(first.slope[k], second.slope[k])
                                   : chained(by[0], first.slope[k]) + chained(by[1], second.slope[k]);
    }
  }
}

void Encloser::enclose_switch(const Node& node, Part& part) const {
  const Interval a = operand(node.a).bounds.value;
  const Interval b = operand(node.b).bounds.value;
  const Interval test = compares(node.op) ? a - b : a;
  const auto either = [](Interval value, bool first, bool second) {
    const Interval weight = first && second ? zero_to_one : unit;
    return Bounds{.value = value, .derivative = {first ? weight : Interval{}, second ? weight : Interval{}}};
  };
  const auto truth = [&](bool surely, bool surely_not) {
    part.is_open = !surely && !surely_not;
    part.bounds = {.value = {surely ? 1.0 : 0.0, surely_not ? 0.0 : 1.0}};
  };
  part.is_open = test.lo < 0 && test.hi > 0;
  switch (node.op) {
    case Op::abs:
      part.bounds = {.value = {a.clearance(), a.magnitude()},
                     .derivative = {Interval{a.lo >= 0 ? 1.0 : -1.0, a.hi <= 0 && a.lo < 0 ? -1.0 : 1.0}}};
      return;
    case Op::floor:
      part.bounds = {.value = {std::floor(a.lo), std::floor(a.hi)}};
      part.is_open = part.bounds.value.lo != part.bounds.value.hi;
      return;
    case Op::atan2:
      part.bounds = smooth_bounds(node.op, a, b);
      part.is_open = b.lo < 0 && a.lo < 0 && a.hi >= 0;
      return;
    case Op::min:
    case Op::max: {
      const bool takes_first = (test.hi <= 0) == (node.op == Op::min);
      part.bounds = either({apply(node.op, a.lo, b.lo), apply(node.op, a.hi, b.hi)},
                           part.is_open || takes_first, part.is_open || !takes_first);
      return;
    }
    case Op::less:
      return truth(test.hi < 0, test.lo >= 0);
    case Op::less_equal:
      return truth(test.hi <= 0, test.lo > 0);
    case Op::equal:
      return truth(test.is_zero(), !test.contains(0));
    default: {  // select: its condition is a comparison, which is the switch
      const Bounds& yes = operand(node.b).bounds;
      const Bounds& no = operand(node.c).bounds;
      const bool may_hold = !a.is_zero();
      const bool may_fail = a.contains(0);
      part.bounds = either(!may_fail   ? yes.value
                           : !may_hold ? no.value
                                       : hull(yes.value, no.value),
                           may_hold, may_fail);
      part.bounds.is_undefined = (!may_hold || yes.is_undefined) && (!may_fail || no.is_undefined);
      part.bounds.may_be_undefined = operand(node.a).bounds.may_be_undefined ||
                                     (may_hold && yes.may_be_undefined) || (may_fail && no.may_be_undefined);
      part.is_open = false;
    }
  }
}

/// From the result back to the variables, to learn which parts matter here and how much.
void Encloser::trace_back(Enclosure& result) {
  const std::vector<Node>& nodes = formula_.nodes();
  parts_.back().matters = true;
  parts_.back().influence = 1;
  std::size_t number = switches_;
  for (std::size_t i = nodes.size(); i-- > 0;) {
    const Node& node = nodes[i];
    const Part& part = parts_[i];
    number -= is_switch(node.op) ? 1 : 0;
    if (node.a < 0 || !part.matters) continue;

    const bool selects = node.op == Op::select;
    const bool is_visible = times(part.influence, part.bounds.value.width()) > negligible_;
    if (selects) parts_[node.a].matters = true;
    for (int k = 0; k < 2; ++k) {
      const int index = node.operands()[selects ? k + 1 : k];
      if (index < 0) continue;
      Part& input = parts_[index];
      const double derivative = part.bounds.derivative[k].magnitude();
      input.matters |= derivative > 0 || part.is_open;
      input.influence += times(part.influence, derivative);
      if (!is_visible || part.bounds.sharpness[k] == 0) continue;
      for (int axis = 0; axis < 2; ++axis) {
        result.rate[axis] =
            std::max(result.rate[axis], times(part.bounds.sharpness[k], input.slope[axis].magnitude()));
      }
      result.features = std::max(result.features, times(part.bounds.hiding[k], input.bounds.value.width()));
    }
    if (!part.is_open) continue;
    result.open |= switch_bit(number);
    if (node.op == Op::floor) result.features = std::max(result.features, part.bounds.value.width());
    const auto along = [&](int axis) {
      return parts_[node.a].slope[axis] - (compares(node.op) ? parts_[node.b].slope[axis] : Interval{});
    };
    add_edge({along(0), along(1)}, result);
  }
}

}  // namespace sweepsim::field
