#pragma once

#include "settings.hpp"

namespace sweepsim::scenario {

/// Reads `[region]` and `[workload]` into the scenario's terrain, and surveys it.
void read_terrain(Settings& settings, const Importer& importer, Scenario& scenario);

/// The part of that which needs `sweepsim-geo`. Formula walls, if any, are already in the terrain.
void import_field(Settings& settings, const Importer& importer, Scenario& scenario);

}  // namespace sweepsim::scenario
