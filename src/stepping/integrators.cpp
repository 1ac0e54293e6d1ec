#include "integrators.hpp"

#include "model/algorithm.hpp"
#include "tile.hpp"

namespace sweepsim::stepping {

void runge_kutta(Tile& tile, const model::Step& step) {
  const double h = step.duration();
  model::find_rates(tile, tile.stage(step, 0, step.start));
  tile.update().first(h / 2);
  model::find_rates(tile, tile.stage(step, 1, step.start + h / 2));
  tile.update().middle(2, h / 2);
  model::find_rates(tile, tile.stage(step, 2, step.start + h / 2));
  tile.update().middle(2, h);
  model::find_rates(tile, tile.stage(step, 3, step.end));
  tile.update().last(h / 6);
}

/// For bars that hold their speed. Their paths are then known, and only L and B change.
void simpson(Tile& tile, const model::Step& step) {
  const double h = step.duration();
  model::find_rates(tile, tile.stage(step, 0, step.start));
  tile.update().first(h / 2);
  tile.sense(tile.stage(step, 1, step.start + h / 2));
  tile.update().middle(4, h);
  tile.sense(tile.stage(step, 2, step.end));
  tile.update().last(h / 6);
  tile.keep_readings();
}

void euler(Tile& tile, const model::Step& step) {
  model::find_rates(tile, tile.stage(step, 0, step.start));
  tile.update().first(step.duration());
}

Integrator integrator_for(const model::Problem& problem, bool by_areas) {
  if (model::steerings_per_step(problem) == 4) return runge_kutta;
  return problem.method == model::Method::euler || by_areas ? euler : simpson;
}

}  // namespace sweepsim::stepping
