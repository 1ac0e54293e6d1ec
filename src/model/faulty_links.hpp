#pragma once

#include "formula/evaluator.hpp"
#include "steering.hpp"

namespace sweepsim::model {

/// Noise, delay and loss on the first number of each message. Bar i's agent is the one on its left, which
/// knows its own report and hears the other. Random numbers are keyed on seed, agent and step.
class FaultyLinks {
 public:
  FaultyLinks(const Problem& problem, std::size_t max_agents);

  /// Arrays by bar that must be kept from step to step: the last news, and the messages in flight.
  static std::int64_t memory(const Problem& problem);

  /// Takes the two reports as they were sent, and points them at what each bar's agent has.
  void disturb(std::int64_t first_agent, const Stage& stage, Arrays memory, std::span<const double>& left,
               std::span<const double>& right);

 private:
  /// For `count` agents from `first`.
  void draw(std::int64_t first, std::size_t count, std::int64_t step);

  Faults faults_;
  std::int64_t delay_steps_;
  int stages_;
  field::Evaluator noise_factor_;
  field::Buffer angles_, radii_, loss_draws_, factors_, noisy_;
};

}  // namespace sweepsim::model
