#include "sweepsim/field/formula.hpp"

#include <cassert>
#include <cmath>
#include <stdexcept>

#include "builder.hpp"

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
    case Op::constant: case Op::variable: break;
  }
  // clang-format on
  throw std::logic_error("a leaf of a formula is not an operation");
}

double apply(Op op, double a, double b, double c) { return apply_inline(op, a, b, c); }

double evaluate(const Formula& formula, std::span<const double> variables) {
  std::array<double, max_nodes + 1> storage;  // on the stack, since the step loop calls this
  double* values = &storage[1];
  values[-1] = 0;  // for an absent operand
  double last = 0;
  double* next = values;
  for (const Node& node : formula.nodes()) {
    if (node.a >= 0) {
      last = apply_inline(node.op, values[node.a], values[node.b], values[node.c]);
    } else {
      assert(node.op == Op::constant || node.variable() < variables.size());
      last = node.op == Op::constant ? node.value : variables[node.variable()];
    }
    *next++ = last;
  }
  return last;
}

Formula variable(std::size_t number) {
  FormulaBuilder builder;
  return builder.finish(builder.variable(number));
}

Formula switch_argument(const Formula& formula, int node) {
  FormulaBuilder builder;
  const std::vector<int> moved = builder.splice(formula);
  const Node& it = formula.nodes()[node];
  return builder.finish(compares(it.op) ? builder.add(Op::subtract, moved[it.a], moved[it.b]) : moved[it.a]);
}

Formula::Formula(double constant)
    : nodes_(std::make_shared<const std::vector<Node>>(1, Node{.value = constant})) {}

Formula Formula::x() { return variable(0); }
Formula Formula::y() { return variable(1); }
bool Formula::is_constant() const { return nodes().back().op == Op::constant; }
double Formula::operator()(double x, double y) const { return evaluate(*this, std::array{x, y}); }

Formula Formula::at(const Formula& new_x, const Formula& new_y) const {
  FormulaBuilder builder;
  const std::array roots{builder.splice(new_x).back(), builder.splice(new_y).back()};
  return builder.finish(builder.splice(*this, roots).back());
}

static Formula combine(Op op, const Formula& a, const Formula& b) {
  FormulaBuilder builder;
  const int first = builder.splice(a).back();
  return builder.finish(builder.add(op, first, builder.splice(b).back()));
}

Formula operator+(const Formula& a, const Formula& b) { return combine(Op::add, a, b); }
Formula operator-(const Formula& a, const Formula& b) { return combine(Op::subtract, a, b); }
Formula operator*(const Formula& a, const Formula& b) { return combine(Op::multiply, a, b); }
Formula operator/(const Formula& a, const Formula& b) { return combine(Op::divide, a, b); }

}  // namespace sweepsim::field
