#pragma once

#include <memory>
#include <vector>

namespace sweepsim::field {

struct Node;

/// A function of x and y.
class Formula {
 public:
  Formula(double constant = 0);  // NOLINT(google-explicit-constructor): numbers are formulas
  static Formula x();
  static Formula y();

  /// This formula with other formulas in place of x and y.
  [[nodiscard]] Formula at(const Formula& new_x, const Formula& new_y) const;
  double operator()(double x, double y) const;
  [[nodiscard]] bool is_constant() const;

  /// The library's own view of it.
  [[nodiscard]] const std::vector<Node>& nodes() const { return *nodes_; }

 private:
  friend class FormulaBuilder;
  std::shared_ptr<const std::vector<Node>> nodes_;
};

Formula operator+(const Formula& a, const Formula& b);
Formula operator-(const Formula& a, const Formula& b);
Formula operator*(const Formula& a, const Formula& b);
Formula operator/(const Formula& a, const Formula& b);

}  // namespace sweepsim::field
