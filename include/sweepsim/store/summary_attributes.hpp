#pragma once

#include "sweepsim/store/file.hpp"
#include "sweepsim/summary.hpp"

namespace sweepsim::store {

/// In the order shown to users, without the figures that do not exist.
Attributes to_attributes(const Summary& summary);
Summary read_summary(const File& file);

}  // namespace sweepsim::store
