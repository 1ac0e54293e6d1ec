#pragma once

#include <cstddef>
#include <vector>

#include "program.hpp"
#include "simd.hpp"

namespace sweepsim::field {

/// A formula compiled for arrays. A value's bits do not depend on its place in the array or on its
/// neighbours. Arrays need `padding`. Calls allocate nothing.
class Evaluator {
 public:
  /// How many variables are arrays, for `row` and for `points`.
  enum Shape : std::size_t { rows = 1, scattered = 2 };

  /// The first `arrays` variables have a value for each place. What depends only on the others is computed
  /// once.
  Evaluator(const Formula& formula, std::size_t arrays);
  Evaluator(const Evaluator&) = delete;
  Evaluator(Evaluator&&) = default;
  Evaluator& operator=(const Evaluator&) = delete;

  /// Gives one of the other variables its value.
  void set(std::size_t variable, double value);
  void run(std::span<const double* const> arrays, std::size_t count, double* out);

  void row(const double* x, double y, std::size_t count, double* out) {
    set(1, y);
    run(std::array{x}, count, out);
  }
  void points(const double* x, const double* y, std::size_t count, double* out) {
    run(std::array{x, y}, count, out);
  }

 private:
  /// A value that is the same across an array.
  struct Uniform {
    Node node;
    double value = 0;
    double* lanes = nullptr;  // null unless an instruction reads it
  };
  void refresh_uniforms();

  std::size_t arrays_;
  std::vector<double> variables_;
  std::vector<Uniform> uniforms_;
  bool uniforms_are_stale_ = true;
  std::vector<Instruction> program_;
  Buffer storage_;
  // A slot is one of the caller's arrays, the result, a register or a uniform.
  std::vector<const double*> sources_;
  std::vector<double*> targets_;
};

}  // namespace sweepsim::field
