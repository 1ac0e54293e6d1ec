// What a finished run says about who gets which lanes.
#pragma once

#include "tour.hpp"

namespace sweepsim::geo {

/// From a result file, in the sweep frame. docs/result-file.md has the meanings.
struct StoredRun {
  std::vector<double> y;
  std::vector<double> x;  ///< frame by frame, walls included
  std::vector<double> final_workload, finish_time;
};

/// All passes, from the first agent's to the last's. Where the trails wander far, lanes are cut into two or
/// three bands, so that a robot's share can shift with them.
Tour order_by_trails(const StoredRun& run, const std::vector<Pass>& passes, bool turns_are_wide);

}  // namespace sweepsim::geo
