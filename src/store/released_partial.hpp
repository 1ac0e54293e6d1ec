#pragma once

#include "unfinished_run.hpp"

namespace sweepsim::store {

/// Collective. Release 0.1.0 let HDF5 place the frames in OUTPUT.partial, and kept no checksum of them. This
/// copies the first `frames` to their present places. Nothing if the file is absent or damaged.
std::optional<StoredFrames> migrate_frames(const std::filesystem::path& output, std::int64_t agents,
                                           std::size_t capacity, std::size_t frames,
                                           parallel::Communicator& comm);

/// That release saved the file's structure in an undo log while it added the summary.
void remove_undo_log(const std::filesystem::path& output);

}  // namespace sweepsim::store
