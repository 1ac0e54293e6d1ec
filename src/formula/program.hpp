#pragma once

#include <array>
#include <cstddef>

#include "graph.hpp"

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

/// Where each slot is read from, and written to.
struct Slots {
  const double* const* sources;
  double* const* targets;
};

void execute(std::span<const Instruction> program, Slots slots, std::size_t count);

}  // namespace sweepsim::field
