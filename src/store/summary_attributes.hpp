#pragma once

#include "file.hpp"
#include "parallel/communicator.hpp"
#include "sweepsim/summary.hpp"

namespace sweepsim::store {

/// In the order shown to users, without the figures that do not exist.
Attributes to_attributes(const Summary& summary);
Summary read_summary(const File& file);
/// Collective. Gives all ranks rank 0's.
void share(parallel::Communicator& comm, Summary& summary);

}  // namespace sweepsim::store
