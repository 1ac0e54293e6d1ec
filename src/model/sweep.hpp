#pragma once

#include <span>

#include "formula/simd.hpp"
#include "stage.hpp"

namespace sweepsim::model {

/// The paces of a row of agents. Both arrays also have the neighbours' entries, just beyond their ends.
class Paces {
 public:
  Paces(const Problem& problem, std::size_t max_agents);

  void set(AgentRange agents, double time);
  /// Whether `set` must be called again after each step.
  [[nodiscard]] bool may_change() const { return problem_.faults.rate_agent >= 0; }
  [[nodiscard]] std::span<const double> rate() const { return {&rate_[margin], count_}; }
  [[nodiscard]] std::span<const double> credit() const { return {&credit_[margin], count_}; }

  /// Raises each lag to what its agent could have done by `time`, less its workload: the work that it has
  /// forgone by waiting. False if some strip has closed, or some workload is not finite. `first` is the row's
  /// agent at which the spans begin.
  bool sweep(double time, std::size_t first, std::span<const double> position,
             std::span<const double> workload, std::span<double> lag) const;

 private:
  static constexpr std::size_t margin = 8;

  const Problem& problem_;
  bool are_equal_;
  std::size_t count_ = 0;
  field::Buffer rate_, credit_;
};

/// A collision, or numbers that overflow.
struct EarlyEnd {
  double time = field::infinity;  ///< infinite if there is none
  std::int64_t step = 0;          ///< during which it happened, from 0
  std::int64_t agent = 0;         ///< from 0
  bool diverged = false;

  explicit operator bool() const { return time < field::infinity; }
  [[nodiscard]] bool precedes(const EarlyEnd& other) const {
    return time < other.time || (time == other.time && agent < other.agent);
  }
};

/// The earliest in a step, among the agents from `first_agent` on.
EarlyEnd find_early_end(const Step& step, std::int64_t first_agent, std::span<const double> before,
                        std::span<const double> after, std::span<const double> workload);

}  // namespace sweepsim::model
