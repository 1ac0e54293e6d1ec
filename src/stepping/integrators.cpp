#include "integrators.hpp"

#include "tile.hpp"

namespace sweepsim::stepping {

void runge_kutta(Tile& tile, const model::Step& step) {
  const double h = step.duration();
  tile.advance(tile.stage(step, 0, step.start), {Weights::first, h / 2});
  tile.advance(tile.stage(step, 1, step.start + h / 2), {Weights::middle, h / 2, 2});
  tile.advance(tile.stage(step, 2, step.start + h / 2), {Weights::middle, h, 2});
  tile.advance(tile.stage(step, 3, step.end), {Weights::last, h / 6});
}

/// For bars that hold their speed. Their paths are then known, and only L and B change.
void simpson(Tile& tile, const model::Step& step) {
  const double h = step.duration();
  tile.advance(tile.stage(step, 0, step.start), {Weights::first, h / 2});
  tile.coast(tile.stage(step, 1, step.start + h / 2), {Weights::middle, h, 4});
  tile.coast(tile.stage(step, 2, step.end), {Weights::last, h / 6});
}

void euler(Tile& tile, const model::Step& step) {
  tile.advance(tile.stage(step, 0, step.start), {Weights::first, step.duration()});
}

Integrator integrator_for(const model::Problem& problem, bool by_areas) {
  if (model::steerings_per_step(problem) == 4) return runge_kutta;
  return problem.method == model::Method::euler || by_areas ? euler : simpson;
}

}  // namespace sweepsim::stepping
