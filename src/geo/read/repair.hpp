// Makes a valid area of rings as they were drawn.
#pragma once

#include "plane/geometry.hpp"
#include "source.hpp"

namespace sweepsim::geo {

/// Makes a hole of each ring that lies in a shell, and a shell of each that does not, whatever their winding.
Polygons nested_by_position(const Polygons& drawn);

/// Mends all without a word, and drops rings that enclose nothing.
Polygons area_within(const Polygons& drawn);

/// Mends, with a warning, what has one clear meaning. Refuses the rest and says where the fault is.
Polygons repaired(const Source& source, const Polygons& drawn);

}  // namespace sweepsim::geo
