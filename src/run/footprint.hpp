#pragma once

#include "parallel/communicator.hpp"
#include "scenario/scenario.hpp"

namespace sweepsim::run {

/// What a run will need.
struct Footprint {
  std::int64_t largest_block = 0;
  std::int64_t tail_frames = 0;      ///< from T_p to T
  std::int64_t buffered_frames = 0;  ///< held in memory between writes
  double memory_per_rank = 0;        ///< bytes
  double file_bytes = 0;
};

Footprint footprint(const scenario::Scenario& scenario, int ranks, bool stores_frames = true);

/// The frames that a run's file has room for. A resume finds the earlier frames by this number.
std::size_t frame_capacity(const scenario::Scenario& scenario);

/// Collective. Throws an InputError if there are more ranks than agents, or the run is too large for the
/// memory or for `output.max_gigabytes`.
void require_fit(const scenario::Scenario& scenario, parallel::Communicator& comm, bool stores_frames);

}  // namespace sweepsim::run
