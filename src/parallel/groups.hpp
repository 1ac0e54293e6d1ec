#pragma once

#include <vector>

#include "communicator.hpp"

namespace sweepsim::parallel {

/// Collective. The ranks that another program hands in, or one rank for MPI_COMM_NULL. Throws an InputError
/// if MPI is not running.
std::unique_ptr<Communicator> over_callers(MPI_Comm comm);

/// Collective. This rank's group of `size` consecutive ranks; the last group may be smaller.
std::unique_ptr<Communicator> split(Communicator& comm, int size);

/// Collective. Rank 0 gets the items of all ranks, in rank order, and the others get none.
std::vector<std::string> gather(Communicator& comm, const std::vector<std::string>& items);

}  // namespace sweepsim::parallel
