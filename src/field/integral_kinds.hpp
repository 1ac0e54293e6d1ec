#pragma once

#include "sweepsim/field/integrals.hpp"

namespace sweepsim::field {

std::unique_ptr<Integrals> make_formula_integrals(const Terrain& terrain, const Demand& demand);
std::unique_ptr<Integrals> make_mosaic_integrals(const Terrain& terrain, const Demand& demand);

}  // namespace sweepsim::field
