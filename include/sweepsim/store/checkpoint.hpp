#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "sweepsim/parallel/communicator.hpp"

namespace sweepsim::store {

/// All of a checkpoint but the agents' state.
struct Bookmark {
  std::string scenario;
  std::string fingerprint;
  std::int64_t agents = 0;
  std::int64_t step = 0;
  std::int64_t frames = 0;  ///< stored in the unfinished result
  double wall_seconds = 0;
  std::vector<double> stripe_starts;
};

/// This rank's part of each array of the state: an entry for each boundary of its agents.
using StateArrays = std::vector<double*>;

/// An output's checkpoints, newest first. The one before the last is kept in case the last is damaged.
std::vector<std::filesystem::path> checkpoints_of(const std::filesystem::path& output);
inline bool has_checkpoint(const std::filesystem::path& output) { return !checkpoints_of(output).empty(); }
void remove_checkpoints(const std::filesystem::path& output);

/// Collective. A kill or a full disk at any moment leaves the earlier checkpoint whole.
void write_checkpoint(const std::filesystem::path& output, const Bookmark& bookmark, const StateArrays& state,
                      parallel::Communicator& comm);

/// On one rank. Throws an InputError if the file is damaged.
Bookmark read_bookmark(const std::filesystem::path& checkpoint);

/// Collective, on any number of ranks. Throws an InputError if the file is damaged.
Bookmark read_checkpoint(const std::filesystem::path& checkpoint, const StateArrays& state,
                         parallel::Communicator& comm);

}  // namespace sweepsim::store
