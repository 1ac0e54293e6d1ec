#pragma once

#include <optional>
#include <string>

#include "sweepsim/model/problem.hpp"
#include "waiting.hpp"

namespace sweepsim::theory {

/// A number, or the reason why there is none.
struct Figure {
  std::optional<double> value;
  std::string reason;

  static Figure absent(std::string why) { return {std::nullopt, std::move(why)}; }
};

/// What one set of theorems says. docs/theory.md states them.
struct Claims {
  Figure bound;             ///< on ΔT, if no bars collide and no agent waits
  Figure rectangle_bound;   ///< the same by the paper's corollary; there is no corrected one
  Figure collision_margin;  ///< the collision condition is met where this is positive

  static Claims absent(const std::string& why) {
    return {Figure::absent(why), Figure::absent(why), Figure::absent(why)};
  }
};

struct Guarantees {
  Claims published;  ///< these can be wrong
  Claims corrected;
};

/// H(0), in O(n) time and constant memory.
double starting_energy(const model::Problem& problem);

/// `density` bounds ρ inside the region, and `intervals` is the paper's q. Calls `starting_energy`.
Guarantees guarantees(const model::Problem& problem, field::Interval density, std::int64_t intervals,
                      Waiting waiting);

}  // namespace sweepsim::theory
