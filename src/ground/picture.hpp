#pragma once

#include <vector>

#include "sweepsim/field/terrain.hpp"

namespace sweepsim::field {

/// ρ at the centres of a regular grid, row by row; NaN outside the region.
struct DensityPicture {
  std::vector<double> x, y, values;
};
/// With this many cells each way.
DensityPicture picture(const Terrain& terrain, int cells);
inline DensityPicture picture(const Terrain& terrain) { return picture(terrain, terrain.map ? 384 : 192); }

}  // namespace sweepsim::field
