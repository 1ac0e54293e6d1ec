#pragma once

#include <array>
#include <string>
#include <vector>

#include "formula/graph.hpp"

namespace sweepsim::model {

/// A law as a scenario writes it. Its formulas' variables are `inputs`, then the states, then y and t.
struct FormulaLaw {
  /// What an agent has comes in pairs, for the bar's left and right.
  enum Input : std::size_t { m = 0, line = 2, width = 4, rate = 6, bar = 8, x = 9, first_state = 10 };
  static constexpr std::array<const char*, first_state> inputs{
      "m_left",      "m_right",   "line_left",  "line_right", "width_left",
      "width_right", "rate_left", "rate_right", "bar",        "x"};
  static constexpr std::size_t max_states = 32;

  std::vector<std::string> states;
  std::vector<field::Formula> rates;  ///< the bar's speed, and then each state's derivative

  [[nodiscard]] std::size_t y() const { return first_state + states.size(); }
  [[nodiscard]] std::size_t t() const { return y() + 1; }
  [[nodiscard]] std::vector<std::string> variables() const;
  /// Whether any formula names this variable, or either of a pair.
  [[nodiscard]] bool reads(std::size_t variable) const;
};

}  // namespace sweepsim::model
