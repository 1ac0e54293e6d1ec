#pragma once

#include "sweepsim/field/simd.hpp"
#include "sweepsim/model/law.hpp"

namespace sweepsim::model {

/// Noise, delay and loss on the first number of each report. Bar i's agent is the one on its left, which
/// knows its own report and hears the other. Random numbers are keyed on seed, agent and step.
class Radio {
 public:
  Radio(const Problem& problem, std::size_t max_strips);

  /// Arrays by bar that must be kept from step to step.
  static std::int64_t memory(const Problem& problem);

  /// Points `left` and `right` at the two reports as each bar's agent has them.
  void disturb(const View& view, int stage, double* const* memory, double*& left, double*& right);

 private:
  Faults faults_;
  std::int64_t delay_steps_;
  int stages_;
  field::Buffer factors_, measured_, heard_;
  std::vector<char> lost_;
};

}  // namespace sweepsim::model
