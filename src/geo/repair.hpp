// Makes a valid area of rings as they were drawn.
#pragma once

#include "geometry.hpp"
#include "messages.hpp"

namespace sweepsim::geo {

/// Mends, with a warning, what has one clear meaning. Refuses the rest and says where the fault is.
Polygons repaired(const Source& source, const Polygons& drawn);

}  // namespace sweepsim::geo
