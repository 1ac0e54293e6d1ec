#pragma once

#include <filesystem>

namespace sweepsim::store {

// HDF5 does not survive a kill while a file's structure changes. These keep a run's frames reachable across
// that.

/// Saves every byte of a run's file that is not a frame or an agent's value.
void save_structure(const std::filesystem::path& file, const std::filesystem::path& log);
/// Puts those bytes back, if the log exists.
void restore_structure(const std::filesystem::path& file, const std::filesystem::path& log);

}  // namespace sweepsim::store
