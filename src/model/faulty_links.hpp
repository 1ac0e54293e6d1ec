#pragma once

#include "formula/evaluator.hpp"
#include "steering.hpp"

namespace sweepsim::model {

inline std::int64_t delay_steps(const Problem& problem) {
  return std::llround(problem.faults.delay / problem.step);
}

/// The random numbers of one step, keyed on seed, agent and step.
class FaultDraws {
 public:
  FaultDraws(const Faults& faults, std::size_t max_agents);

  /// For `count` agents from `first`.
  void draw(std::int64_t first, std::size_t count, std::int64_t step);
  /// What noise multiplies each agent's report by.
  [[nodiscard]] const double* factors() const { return factors_.data(); }
  /// An agent hears nothing if its number is below `faults.loss`.
  [[nodiscard]] const double* chances() const { return chances_.data(); }

 private:
  Faults faults_;
  field::Evaluator noise_factor_;
  field::Buffer angles_, radii_, chances_, factors_;
};

/// Delay and loss of whole messages, and noise on the first number of each. Bar i's agent is the one on its
/// left, which knows its own report and hears the other.
class FaultyLinks {
 public:
  FaultyLinks(const Problem& problem, std::size_t max_agents);

  /// Arrays by bar that must be kept from step to step, for each number of a message: the last news, and the
  /// messages in flight. An entry that is `missing` stands for what is being sent now.
  static std::int64_t memory_a_number(const Problem& problem);
  static std::int64_t memory(const Problem& problem, const Declaration& declared);

  /// Takes the reports as they were sent, and points them at what each bar's agent has.
  void disturb(std::int64_t first_agent, const Stage& stage, Arrays memory,
               std::span<std::span<const double>> left, std::span<std::span<const double>> right);

 private:
  double loss_;
  std::int64_t delay_steps_;
  int stages_;
  FaultDraws draws_;
  field::Buffer noisy_;
};

}  // namespace sweepsim::model
