#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace sweepsim::store {

/// How far a run has come.
struct Bookmark {
  std::int64_t agents = 0;
  std::int64_t step = 0;
  std::int64_t frames = 0;                       ///< stored in the unfinished result
  std::optional<std::uint64_t> frames_checksum;  ///< release 0.1.0 kept none
  double wall_seconds = 0;
};

/// All of a checkpoint but the agents' state.
struct CheckpointHeader {
  std::string scenario;
  std::string fingerprint;
  Bookmark bookmark;
  std::vector<double> stripe_starts;
  std::vector<double> handover;  ///< once an agent is lost: its unswept work, and its strip's two ends
};

/// A checkpoint on the disk.
struct Checkpoint {
  struct State {
    std::uint64_t offset = 0;
    std::uint64_t rows = 0;
    std::uint64_t checksum = 0;
  };

  std::filesystem::path path;
  CheckpointHeader header;
  State state;
};

/// This rank's part of each array of the state: an entry for each boundary of its agents.
using StateArrays = std::vector<double*>;

/// An output's checkpoints, newest first. The one before the last is kept in case the last is damaged.
std::vector<std::filesystem::path> checkpoints_of(const std::filesystem::path& output);
inline bool has_checkpoint(const std::filesystem::path& output) { return !checkpoints_of(output).empty(); }
void remove_checkpoints(const std::filesystem::path& output);

/// Collective. A kill or a full disk at any moment leaves the earlier checkpoint whole.
void write_checkpoint(const std::filesystem::path& output, const CheckpointHeader& header,
                      const StateArrays& state, parallel::Communicator& comm);

/// On one rank. Nothing if its structure is damaged; an IoError if it cannot be read for another cause.
std::optional<Checkpoint> open_checkpoint(const std::filesystem::path& path);
/// Collective. Gives all ranks what rank 0 has opened, but for the header's two texts.
void share(parallel::Communicator& comm, Checkpoint& checkpoint);
/// Collective. Whether the state on the disk has its checksum.
bool is_sound(const Checkpoint& checkpoint, parallel::Communicator& comm);
/// Collective, on any number of ranks, for a sound checkpoint.
void read_state(const Checkpoint& checkpoint, const StateArrays& state, parallel::Communicator& comm);

}  // namespace sweepsim::store
