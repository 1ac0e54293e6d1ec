#pragma once

#include "sweepsim/model/problem.hpp"

// A lost agent. docs/laws.md states the rule.
namespace sweepsim::model {

/// When and to whom the work of a lost agent passes.
struct Loss {
  /// The problem must lose an agent.
  explicit Loss(const Problem& problem);

  std::int64_t agent;
  std::int64_t step;  ///< those done by then; all, if the bars have stopped and only work is left to pass on
  double time;        ///< of the handover
  double left_share;  ///< that goes to the left neighbour

  /// 0 for all but the two neighbours.
  [[nodiscard]] double share_of(std::int64_t heir) const {
    return heir == agent - 1 ? left_share : heir == agent + 1 ? 1 - left_share : 0;
  }
};

/// What was handed over.
struct Handover {
  double unswept = 0;
  field::Interval strip;  ///< in positions
};

/// The others, numbered without the lost agent.
Problem survivors_of(const Problem& problem);

}  // namespace sweepsim::model
