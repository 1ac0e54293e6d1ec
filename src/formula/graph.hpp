#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "sweepsim/field/formula.hpp"

namespace sweepsim::field {

// clang-format off
enum class Op : std::uint8_t {
  constant, variable,
  negate, square, abs, floor, sqrt, cbrt, exp, expm1, log, log1p, erf,
  sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh,
  add, subtract, multiply, divide, pow, atan2, min, max, less, less_equal, equal,
  select, multiply_add,
};
// clang-format on

/// One operation. A formula's nodes stand in order of evaluation, and the last is the result.
struct Node {
  Op op = Op::constant;
  int a = -1;  ///< operands are indices of earlier nodes, or -1
  int b = -1;
  int c = -1;
  double value = 0;  ///< a constant, or a variable's number: 0 for x, 1 for y

  [[nodiscard]] std::array<int, 3> operands() const { return {a, b, c}; }
  [[nodiscard]] std::size_t variable() const { return std::size_t(value); }
};

inline constexpr std::size_t max_nodes = 8192;

/// A switch changes branch where its argument passes zero, or for `floor` a whole number.
inline bool is_switch(Op op) {
  return op == Op::abs || op == Op::floor || (op >= Op::atan2 && op <= Op::equal);
}
/// Whether that argument is a - b, and not a alone.
inline bool compares(Op op) { return op >= Op::min && op <= Op::equal; }

/// The plain meaning of an operation, against which every faster form is tested.
double apply(Op op, double a, double b = 0, double c = 0);

double evaluate(const Formula& formula, std::span<const double> variables);
Formula variable(std::size_t number);
/// The argument of the switch at `node`, as a formula of its own.
Formula switch_argument(const Formula& formula, int node);

}  // namespace sweepsim::field
