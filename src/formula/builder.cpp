#include "builder.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "sweepsim/error.hpp"

namespace sweepsim::field {

bool FormulaBuilder::is(int index, double value) const {
  return nodes_[index].op == Op::constant && nodes_[index].value == value;
}

int FormulaBuilder::intern(const Node& node) {
  const auto [entry, fresh] = known_.try_emplace(
      {node.op, node.a, node.b, node.c, std::bit_cast<std::uint64_t>(node.value)}, int(nodes_.size()));
  if (fresh) nodes_.push_back(node);
  return entry->second;
}

int FormulaBuilder::whole_power(int base, int exponent) {
  if (exponent < 0) return add(Op::divide, constant(1), whole_power(base, -exponent));
  if (exponent == 0) return constant(1);
  if (exponent == 1) return base;
  const int even = add(Op::square, whole_power(base, exponent / 2));
  return exponent % 2 == 0 ? even : add(Op::multiply, even, base);
}

/// a - b, if the two sums share a term. Intervals cannot see that, and it is what makes the width between
/// parallel walls a constant, and an edge that runs along a wall a straight line.
std::optional<int> FormulaBuilder::cancelled_difference(int a, int b) {
  constexpr std::size_t most_terms = 16;
  std::vector<std::pair<int, int>> pending{{b, -1}, {a, 1}};
  std::map<int, int> counts;
  double shift = 0;
  bool cancels = false;
  for (std::size_t visits = 0; !pending.empty(); ++visits) {
    if (visits > 2 * most_terms) return std::nullopt;
    const auto [index, sign] = pending.back();
    pending.pop_back();
    const Node& node = nodes_[index];
    if (node.op == Op::add || node.op == Op::subtract) {
      pending.insert(pending.end(), {{node.b, node.op == Op::add ? sign : -sign}, {node.a, sign}});
    } else if (node.op == Op::constant) {
      shift += sign * node.value;
    } else {
      cancels |= counts[index] * sign < 0;
      counts[index] += sign;
    }
  }
  // A lone a - a stays, since it is undefined wherever a is.
  if (!cancels || a == b) return std::nullopt;
  int sum = constant(shift);
  for (const auto& [index, count] : counts) {
    if (count != 0) sum = add(Op::add, sum, add(Op::multiply, constant(count), index));
  }
  return sum;
}

int FormulaBuilder::add(Op op, int a, int b, int c) {
  const auto fixed = [&](int i) { return i < 0 || nodes_[i].op == Op::constant; };
  const auto value = [&](int i) { return i < 0 ? 0 : nodes_[i].value; };
  if (fixed(a) && fixed(b) && fixed(c)) return constant(apply(op, value(a), value(b), value(c)));

  if (op == Op::select && fixed(a)) return value(a) != 0 ? b : c;
  if ((op == Op::add && is(a, 0)) || (op == Op::multiply && is(a, 1))) return b;
  if ((op == Op::add || op == Op::subtract) && is(b, 0)) return a;
  if ((op == Op::multiply || op == Op::divide) && is(b, 1)) return a;
  if ((op == Op::min || op == Op::max) && a == b) return a;
  if (op == Op::multiply && a == b) return add(Op::square, a);
  if (op == Op::pow && fixed(b)) {
    if (value(b) == 0.5) return add(Op::sqrt, a);
    if (std::abs(value(b)) <= 8 && value(b) == std::floor(value(b))) return whole_power(a, int(value(b)));
  }
  if (op == Op::subtract || op == Op::less || op == Op::less_equal) {
    if (const std::optional<int> rest = cancelled_difference(a, b))
      return op == Op::subtract ? *rest : add(op, *rest, constant(0));
  }
  if ((op == Op::add || op == Op::multiply) && a > b) std::swap(a, b);
  return intern({op, a, b, c});
}

std::vector<int> FormulaBuilder::splice(const Formula& formula, std::span<const int> variables) {
  std::vector<int> moved;
  const auto at = [&](int i) { return i < 0 ? -1 : moved[i]; };
  for (const Node& node : formula.nodes()) {
    if (node.op == Op::variable && node.variable() < variables.size()) {
      moved.push_back(variables[node.variable()]);
    } else {
      moved.push_back(node.a < 0 ? intern(node) : add(node.op, at(node.a), at(node.b), at(node.c)));
    }
  }
  return moved;
}

Formula FormulaBuilder::finish(int root) const {
  std::vector<bool> needed(root + 1);
  needed[root] = true;
  for (int i = root; i >= 0; --i) {
    for (const int operand : nodes_[i].operands()) {
      if (needed[i] && operand >= 0) needed[operand] = true;
    }
  }
  std::vector<Node> kept;
  std::vector<int> moved(root + 1);
  const auto at = [&](int i) { return i < 0 ? -1 : moved[i]; };
  for (int i = 0; i <= root; ++i) {
    if (!needed[i]) continue;
    const Node& node = nodes_[i];
    moved[i] = int(kept.size());
    kept.push_back({node.op, at(node.a), at(node.b), at(node.c), node.value});
  }
  if (kept.size() > max_nodes) {
    throw InputError("the walls and density together have more than 8192 operations; shorten the formulas");
  }
  Formula formula;
  formula.nodes_ = std::make_shared<const std::vector<Node>>(std::move(kept));
  return formula;
}

}  // namespace sweepsim::field
