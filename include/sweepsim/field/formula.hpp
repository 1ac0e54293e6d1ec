#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace sweepsim::field {

// clang-format off
enum class Op : std::uint8_t {
  constant, x, y,
  negate, square, abs, floor, sqrt, cbrt, exp, expm1, log, log1p, erf,
  sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh,
  add, subtract, multiply, divide, pow, atan2, min, max, less, less_equal, equal,
  select, multiply_add,
};
// clang-format on

/// One operation. Operands are indices of earlier nodes, or -1.
struct Node {
  Op op = Op::constant;
  int a = -1;
  int b = -1;
  int c = -1;
  double value = 0;
};

/// The plain meaning of an operation, against which every faster form is tested.
double apply(Op op, double a, double b = 0, double c = 0);

/// A function of x and y: a graph with constants folded and equal subexpressions shared.
class Formula {
 public:
  Formula(double constant = 0);  // NOLINT(google-explicit-constructor): numbers are formulas
  static Formula x();
  static Formula y();
  static Formula combine(Op op, const Formula& a, const Formula& b = {}, const Formula& c = {});

  /// This formula with other formulas in place of x and y.
  [[nodiscard]] Formula at(const Formula& new_x, const Formula& new_y) const;

  double operator()(double x, double y) const;
  /// Fills the first `values.size()` nodes' values.
  void evaluate_nodes(double x, double y, std::span<double> values) const;

  [[nodiscard]] bool is_constant() const { return nodes_.back().op == Op::constant; }
  /// In order of evaluation; the last is the result.
  [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }

  static constexpr std::size_t max_nodes = 8192;

 private:
  friend class FormulaBuilder;
  std::vector<Node> nodes_;
};

Formula operator+(const Formula& a, const Formula& b);
Formula operator-(const Formula& a, const Formula& b);
Formula operator*(const Formula& a, const Formula& b);
Formula operator/(const Formula& a, const Formula& b);

/// Which coordinates a formula may name, besides `n`.
enum class Variables : std::uint8_t { none, y, xy };

inline constexpr std::size_t max_formula_length = 10'000;
inline constexpr int max_formula_nesting = 200;

/// Throws an InputError that points at the mistake.
Formula parse_formula(std::string_view text, Variables variables, double n = 1);

}  // namespace sweepsim::field
