#pragma once

#include <array>
#include <cstddef>

#include "sweepsim/field/formula.hpp"
#include "sweepsim/field/interval.hpp"

namespace sweepsim::field {

/// One pass over a block. An operand's index is masked, so a mask of 0 reads the same vector every time.
struct Instruction {
  Op op = Op::add;
  int target = 0;
  std::array<int, 3> operand{};
  std::array<std::size_t, 3> mask{};
  bool of_multiply_add = false;  ///< a function of one argument, applied to a*b + c
};

/// The functions that may have `of_multiply_add`.
inline bool takes_multiply_add(Op op) { return op == Op::sin || op == Op::cos || op == Op::exp; }

void execute(const Instruction* program, std::size_t length, double* const* slots, std::size_t count);

inline constexpr int max_terms = 16;

/// Two polynomials in t, which runs from -1 to 1 across `panel`; lowest power first.
struct PanelPolynomials {
  Interval panel;
  int terms = 0;
  alignas(64) std::array<double, 2 * max_terms> coefficients{};
};

/// Evaluates both at the leading positions that lie in [panel.lo, panel.hi), and returns how many those are.
std::size_t evaluate_leading(const PanelPolynomials& polynomials, const double* positions, std::size_t count,
                             double* first, double* second);

}  // namespace sweepsim::field
