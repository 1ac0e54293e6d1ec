#pragma once

#include "model/stage.hpp"

namespace sweepsim::stepping {

class Tile;

/// Takes a tile through a step, and leaves the new state as its trial state.
using Integrator = void (*)(Tile&, const model::Step&);

void runge_kutta(Tile& tile, const model::Step& step);
void simpson(Tile& tile, const model::Step& step);
void euler(Tile& tile, const model::Step& step);

/// `by_areas` says that every workload will come from areas.
Integrator integrator_for(const model::Problem& problem, bool by_areas);

}  // namespace sweepsim::stepping
