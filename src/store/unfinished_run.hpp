#pragma once

#include <filesystem>
#include <optional>

#include "parallel/communicator.hpp"

// What an attempt at a run leaves beside its output for the next.
namespace sweepsim::store {

/// The first frames in OUTPUT.partial.
struct StoredFrames {
  std::size_t count = 0;
  std::uint64_t checksum = 0;
};

std::filesystem::path partial_of(const std::filesystem::path& output);
/// Where a file is put together before it replaces OUTPUT or OUTPUT.partial.
std::filesystem::path copy_of(const std::filesystem::path& output);

/// On one rank: whether there is work that a resume would keep.
bool has_unfinished_run(const std::filesystem::path& output);
/// On one rank: removes all of it.
void discard_unfinished_run(const std::filesystem::path& output);

/// Collective. Whether OUTPUT.partial, made for `capacity` frames, holds these.
bool holds_frames(const std::filesystem::path& output, std::int64_t agents, std::size_t capacity,
                  const StoredFrames& frames, parallel::Communicator& comm);

/// Collective. Whether OUTPUT.partial is a whole result that could not be moved to its name.
bool holds_result(const std::filesystem::path& output, parallel::Communicator& comm);

}  // namespace sweepsim::store
