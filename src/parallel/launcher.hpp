#pragma once

#include <optional>
#include <string>

// What started this process, as its variables tell. None of this calls MPI.
namespace sweepsim::parallel::launcher {

/// Whether it wants MPI.
bool starts_mpi();
/// Whether all ranks are known to share this node.
bool keeps_to_one_node();
/// This process's number among those it started; 0 if there is no launcher.
long task();

/// The cause and cure, if it started another number of tasks than MPI has `ranks`.
std::optional<std::string> mismatch(int ranks);

/// Ends this process, and the `mpirun` that started it if that runs on this host. Left alone, `mpirun` would
/// wait for a lost host until the network's own time limit.
[[noreturn]] void abandon_job(int code);

}  // namespace sweepsim::parallel::launcher
