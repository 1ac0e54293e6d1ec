#pragma once

#include <cstdint>
#include <string_view>

#include "sweepsim/field/formula.hpp"

namespace sweepsim::field {

/// Which coordinates a formula may name, besides `n`.
enum class Variables : std::uint8_t { none, y, xy };

inline constexpr std::size_t max_formula_length = 10'000;
inline constexpr int max_formula_nesting = 200;

/// Throws an InputError that points at the mistake.
Formula parse_formula(std::string_view text, Variables variables, double n = 1);

}  // namespace sweepsim::field
