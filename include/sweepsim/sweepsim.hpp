#pragma once

// The public interface: this header and the three of sweepsim's that it includes. docs/library.md has an
// example.

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "sweepsim/error.hpp"
#include "sweepsim/summary.hpp"
#include "sweepsim/version.hpp"

namespace sweepsim {

struct RunOptions {
  std::vector<std::string> overrides{};  ///< each "section.key=VALUE", as for --set
  std::filesystem::path output{};        ///< empty to store nothing
  bool force = false;                    ///< replace an existing output
  bool resume = false;                   ///< go on from the output's checkpoint
  /// The ranks that share the run. With none, it runs in this process, and MPI need not be initialised.
  MPI_Comm communicator = MPI_COMM_NULL;
  /// Gets the warnings, on the first rank. Without it they are dropped.
  std::function<void(const std::string&)> warn{};
};

/// Runs a scenario file. It is collective over the communicator, and every rank gets the same summary. A
/// collision is a status, not an error. An InputError or IoError is thrown on all ranks alike; after any
/// other exception, abort them.
Summary run_scenario(const std::filesystem::path& scenario, const RunOptions& options = {});

}  // namespace sweepsim
