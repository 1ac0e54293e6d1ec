#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <vector>

#include "sweepsim/field/formula.hpp"
#include "sweepsim/field/simd.hpp"

namespace sweepsim::field {

struct Instruction;

/// A formula compiled for arrays. A value's bits do not depend on its place in the array or on its
/// neighbours. Arrays need `padding`. Calls allocate nothing.
class Evaluator {
 public:
  /// With `rows`, y is one number a call, and what depends on it alone is computed once.
  enum class Shape : bool { rows, points };

  Evaluator(const Formula& formula, Shape shape);
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;
  ~Evaluator();

  void row(const double* x, double y, std::size_t count, double* out);
  void points(const double* x, const double* y, std::size_t count, double* out);

 private:
  /// A value that is the same across a row.
  struct Uniform {
    Node node;
    double* lanes = nullptr;  // null unless an instruction reads it
  };
  void refresh_uniforms(double y);

  std::vector<Uniform> uniforms_;
  std::vector<double> uniform_values_;
  std::vector<Instruction> program_;
  Buffer storage_;
  std::vector<double*> slots_;
  double last_y_ = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace sweepsim::field
