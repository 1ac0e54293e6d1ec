#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "sweepsim/field/formula.hpp"

namespace sweepsim::field {

/// Which coordinates a formula may name, besides `n`.
enum class Variables : std::uint8_t { none, y, xy };

/// The names that a formula may use besides the built-in ones, in lower case.
struct Vocabulary {
  std::vector<std::string> variables;  ///< by number
  std::map<std::string, double> constants;
  std::set<std::string> used;  ///< the constants that formulas have named so far
};

inline constexpr std::size_t max_formula_length = 10'000;
inline constexpr int max_formula_nesting = 200;

/// Throws an InputError that points at the mistake.
Formula parse_formula(std::string_view text, Variables variables, double n = 1);
Formula parse_formula(std::string_view text, Vocabulary& vocabulary, double n = 1);

Vocabulary vocabulary_of(Variables variables);
bool is_name(std::string_view word);
/// Whether every formula knows this name.
bool is_built_in(const std::string& name);

}  // namespace sweepsim::field
