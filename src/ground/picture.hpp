#pragma once

#include <vector>

#include "sweepsim/field/terrain.hpp"

namespace sweepsim::field {

/// ρ at the centres of a regular grid, row by row; NaN outside the region.
struct DensityPicture {
  std::vector<double> x, y, values;
};
DensityPicture picture(const Terrain& terrain);

}  // namespace sweepsim::field
