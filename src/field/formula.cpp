#include "sweepsim/field/formula.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <stdexcept>

#include "formula_builder.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::field {

[[gnu::always_inline]] static inline double apply_inline(Op op, double a, double b, double c) {
  // clang-format off
  switch (op) {
    case Op::negate: return -a;
    case Op::square: return a * a;
    case Op::abs: return std::abs(a);
    case Op::floor: return std::floor(a);
    case Op::sqrt: return std::sqrt(a);
    case Op::cbrt: return std::cbrt(a);
    case Op::exp: return std::exp(a);
    case Op::expm1: return std::expm1(a);
    case Op::log: return std::log(a);
    case Op::log1p: return std::log1p(a);
    case Op::erf: return std::erf(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::asin: return std::asin(a);
    case Op::acos: return std::acos(a);
    case Op::atan: return std::atan(a);
    case Op::sinh: return std::sinh(a);
    case Op::cosh: return std::cosh(a);
    case Op::tanh: return std::tanh(a);
    case Op::asinh: return std::asinh(a);
    case Op::acosh: return std::acosh(a);
    case Op::atanh: return std::atanh(a);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::pow: return std::pow(a, b);
    case Op::atan2: return std::atan2(a, b);
    // Unlike fmin and fmax, these keep a NaN, so that an undefined operand is reported.
    case Op::min: return a < b || std::isnan(a) ? a : b;
    case Op::max: return a > b || std::isnan(a) ? a : b;
    case Op::less: return a < b ? 1 : 0;
    case Op::less_equal: return a <= b ? 1 : 0;
    case Op::equal: return a == b ? 1 : 0;
    case Op::select: return a != 0 ? b : c;
    case Op::multiply_add: return std::fma(a, b, c);
    case Op::constant: case Op::x: case Op::y: break;
  }
  // clang-format on
  throw std::logic_error("a leaf of a formula is not an operation");
}

double apply(Op op, double a, double b, double c) { return apply_inline(op, a, b, c); }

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

int FormulaBuilder::add(Op op, int a, int b, int c) {
  if (op == Op::x || op == Op::y) return intern({.op = op});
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
  // Parallel walls, f(y) + c1 and f(y) + c2, then have an exactly constant width.
  if (op == Op::subtract) {
    const auto split = [&](int i) -> std::pair<int, double> {
      const Node& sum = nodes_[i];
      if (sum.op == Op::add && fixed(sum.a)) return {sum.b, value(sum.a)};
      if (sum.op == Op::add && fixed(sum.b)) return {sum.a, value(sum.b)};
      return {i, 0};
    };
    const auto [first, first_shift] = split(a);
    const auto [second, second_shift] = split(b);
    if (first == second && a != b) return constant(first_shift - second_shift);
  }
  if ((op == Op::add || op == Op::multiply) && a > b) std::swap(a, b);
  return intern({op, a, b, c});
}

int FormulaBuilder::splice(const Formula& formula, int x, int y) {
  std::vector<int> moved;
  const auto at = [&](int i) { return i < 0 ? -1 : moved[i]; };
  for (const Node& node : formula.nodes()) {
    if (node.op == Op::constant) {
      moved.push_back(constant(node.value));
    } else if (node.op == Op::x || node.op == Op::y) {
      moved.push_back(node.op == Op::x ? x : y);
    } else {
      moved.push_back(add(node.op, at(node.a), at(node.b), at(node.c)));
    }
  }
  return moved.back();
}

Formula FormulaBuilder::finish(int root) const {
  std::vector<bool> needed(root + 1);
  needed[root] = true;
  for (int i = root; i >= 0; --i) {
    for (const int operand : {nodes_[i].a, nodes_[i].b, nodes_[i].c}) {
      if (needed[i] && operand >= 0) needed[operand] = true;
    }
  }
  Formula formula;
  formula.nodes_.clear();
  std::vector<int> moved(root + 1);
  const auto at = [&](int i) { return i < 0 ? -1 : moved[i]; };
  for (int i = 0; i <= root; ++i) {
    if (!needed[i]) continue;
    const Node& node = nodes_[i];
    moved[i] = int(formula.nodes_.size());
    formula.nodes_.push_back({node.op, at(node.a), at(node.b), at(node.c), node.value});
  }
  if (formula.nodes_.size() > Formula::max_nodes) {
    throw InputError("the walls and density together have more than 8192 operations; shorten the formulas");
  }
  return formula;
}

Formula::Formula(double constant) : nodes_{{.value = constant}} {}

Formula Formula::x() {
  FormulaBuilder builder;
  return builder.finish(builder.add(Op::x));
}

Formula Formula::y() {
  FormulaBuilder builder;
  return builder.finish(builder.add(Op::y));
}

Formula Formula::combine(Op op, const Formula& a, const Formula& b, const Formula& c) {
  FormulaBuilder builder;
  const int x = builder.add(Op::x);
  const int y = builder.add(Op::y);
  const int first = builder.splice(a, x, y);
  const int second = op >= Op::add ? builder.splice(b, x, y) : -1;
  const int third = op >= Op::select ? builder.splice(c, x, y) : -1;
  return builder.finish(builder.add(op, first, second, third));
}

Formula Formula::at(const Formula& new_x, const Formula& new_y) const {
  FormulaBuilder builder;
  const int x = builder.add(Op::x);
  const int y = builder.add(Op::y);
  const int x_root = builder.splice(new_x, x, y);
  const int y_root = builder.splice(new_y, x, y);
  return builder.finish(builder.splice(*this, x_root, y_root));
}

void Formula::evaluate_nodes(double x, double y, std::span<double> values) const {
  const auto at = [&](int i) { return i < 0 ? 0 : values[i]; };
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Node& node = nodes_[i];
    if (node.op == Op::constant) {
      values[i] = node.value;
    } else if (node.op == Op::x || node.op == Op::y) {
      values[i] = node.op == Op::x ? x : y;
    } else {
      values[i] = apply_inline(node.op, at(node.a), at(node.b), at(node.c));
    }
  }
}

double Formula::operator()(double x, double y) const {
  std::array<double, max_nodes> values;  // on the stack, since the step loop calls this
  evaluate_nodes(x, y, {values.data(), nodes_.size()});
  return values[nodes_.size() - 1];
}

Formula operator+(const Formula& a, const Formula& b) { return Formula::combine(Op::add, a, b); }
Formula operator-(const Formula& a, const Formula& b) { return Formula::combine(Op::subtract, a, b); }
Formula operator*(const Formula& a, const Formula& b) { return Formula::combine(Op::multiply, a, b); }
Formula operator/(const Formula& a, const Formula& b) { return Formula::combine(Op::divide, a, b); }

}  // namespace sweepsim::field
