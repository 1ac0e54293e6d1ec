#pragma once

#include "model/steering.hpp"
#include "settings.hpp"
#include "vehicle.hpp"

namespace sweepsim::scenario {

/// Reads `[region]` and `[workload]` into the scenario's terrain, and surveys it.
void read_terrain(Settings& settings, const Importer& importer, Scenario& scenario);

/// The part of that which needs `sweepsim-geo`. Formula walls, if any, are already in the terrain.
void import_field(Settings& settings, const Importer& importer, Scenario& scenario);

/// Checks `[vehicle]`, which only routes use.
Vehicle read_vehicle(Settings& settings);

/// Reads `[law]`, once the ground, the team and its motion are known.
void read_law(Settings& settings, Scenario& scenario);

/// Reads `[solver]`, and chooses the step if need be. It comes after all that the step depends on.
void read_solver(Settings& settings, const model::LawSpec& law, Scenario& scenario);

}  // namespace sweepsim::scenario
