#pragma once

#include <array>

#include "sweepsim/scenario/scenario.hpp"
#include "sweepsim/store/file.hpp"

namespace sweepsim::store {

/// The datasets of a run that the ranks fill in as it goes.
inline constexpr std::array frame_datasets{"time", "y", "energy", "x", "workload", "swept"};
inline constexpr std::array agent_datasets{"agent", "boundary", "sweep_rate", "final_workload",
                                           "finish_time"};

/// On one rank: a run's file with room for `frames`, complete but for those datasets and the summary.
void write_skeleton(const std::filesystem::path& path, const scenario::Scenario& scenario,
                    std::size_t frames);

}  // namespace sweepsim::store
