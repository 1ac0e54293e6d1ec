#pragma once

#include "sweepsim/field/integrals.hpp"
#include "sweepsim/field/simd.hpp"
#include "sweepsim/model/block.hpp"

namespace sweepsim::theory {

/// Workloads between bars that stay where they start.
class StartingStrips {
 public:
  static constexpr std::int64_t max_count = 512;

  explicit StartingStrips(const model::Problem& problem)
      : problem_(problem),
        integrals_(field::make_integrals(problem.terrain,
                                         {problem.agents, problem.bar_length, problem.speed * problem.step,
                                          problem.speed * problem.step * model::window_steps, max_count})),
        positions_(max_count + 1 + field::padding),
        workloads_(positions_.size()) {}

  /// Of at most `max_count` agents. The next call overwrites them.
  std::span<const double> workloads(model::AgentRange agents, field::Interval heights) {
    problem_.starting_positions(agents.first, agents.count + 1, positions_.data());
    const field::Strips strips{positions_.data(), std::size_t(agents.count), agents.first == 0,
                               agents.end() == problem_.agents};
    integrals_->areas(heights, strips, positions_.data(), workloads_.data());
    return {workloads_.data(), strips.count};
  }

 private:
  const model::Problem& problem_;
  std::unique_ptr<field::Integrals> integrals_;
  std::vector<double> positions_;
  std::vector<double> workloads_;
};

}  // namespace sweepsim::theory
