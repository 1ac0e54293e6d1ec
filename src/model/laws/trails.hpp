#pragma once

#include "sweepsim/model/problem.hpp"

// How the laws that even out finish times keep their trails gentle.
namespace sweepsim::model {

/// A trail may be steep once an agent is gathering this many times its due, or as many times too little.
inline constexpr double tolerable_misfit = 2;

/// The height over which to work off an imbalance, for a loop that answers within the height `lag`. Short
/// enough to do it within a patch, unless reports are noisy; shorter near the end, where it is the last
/// chance.
inline double look_ahead(const Problem& problem, double y, double lag) {
  const double length = problem.terrain.region.length;
  return std::max(2 * lag, std::min(length * (problem.faults.noise > 0 ? 0.05 : 0.01),
                                    (length - problem.bar_length - y) / 3));
}

/// Against the walls. A bar can always cross the region in an eighth of the height that is left.
inline double gentle_slope(const Problem& problem, double y) {
  const field::Region& region = problem.terrain.region;
  return std::max(4.0, 8 * region.mean_width / (region.length - y));
}

/// In position, within a slope and the speed cap.
inline double longest_move(const Problem& problem, double y, double slope, double duration) {
  return std::min(slope * problem.speed, problem.max_lateral_speed) * duration /
         std::max(problem.terrain.region.chart(y).scale, 1e-3);
}

}  // namespace sweepsim::model
