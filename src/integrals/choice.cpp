#include "methods.hpp"
#include "survey.hpp"

namespace sweepsim::field {
namespace {

/// Tables pay while the strips far outnumber the density's features, and for a small team.
Quadrature quadrature_for(const Terrain& terrain, const Usage& usage) {
  if (usage.quadrature != Quadrature::fastest) return usage.quadrature;
  constexpr double features_a_panel = 4;
  constexpr double panels_an_edge = 4;
  const Survey& survey = terrain.survey;
  const double panels = std::max(survey.usual_rate.x * survey.widest / features_a_panel,
                                 survey.smooth ? 0 : survey.pieces.x * panels_an_edge);
  return panels <= double(most_panels(usage.agents)) ? Quadrature::tables : Quadrature::local_fits;
}

}  // namespace

std::int64_t steps_a_window(const Terrain& terrain, const Usage& usage) {
  constexpr std::int64_t usual = 8;
  if (terrain.map) return usual;
  const Quadrature quadrature = quadrature_for(terrain, usage);
  // All strips that an edge passes in a window lose their tables.
  const bool edges_pass_many = usage.step_rise * double(usage.agents) > 32 * terrain.region.mean_width;
  if (!terrain.survey.smooth) return quadrature == Quadrature::tables && edges_pass_many ? usual / 2 : usual;
  if (quadrature != Quadrature::local_fits) return usual;
  // A local fit costs about as much as reading it for eight steps. A longer window needs a wider halo.
  const Point rate = terrain.survey.usual_rate;
  std::int64_t steps = 4 * usual;
  while (steps > usual &&
         std::max(rate.x, 2 * rate.y) * usage.step_rise * double(steps) > tolerance::features_a_window)
    steps /= 2;
  return steps;
}

std::unique_ptr<Sensor> make_sensor(const Terrain& terrain, const Usage& usage) {
  if (terrain.map)
    return terrain.density.is_constant() ? make_map_sensor(terrain, usage)
                                         : make_outline_sensor(terrain, usage);
  switch (quadrature_for(terrain, usage)) {
    case Quadrature::tables:
      return make_formula_sensor(terrain, usage, make_tables);
    case Quadrature::local_fits:
      return make_formula_sensor(terrain, usage, make_local_fits);
    default:
      return make_formula_sensor(terrain, usage, nullptr);
  }
}

std::int64_t most_panels(std::int64_t agents) { return std::clamp<std::int64_t>(agents / 8, 128, 2048); }

Surface::Surface(const Terrain& terrain, const Usage& usage_of_strips)
    : density(terrain.region.density_by_position(terrain.density)),
      survey(terrain.survey),
      usage(usage_of_strips),
      positions(terrain.region.follow_walls ? terrain.region.span(0) : survey.x_range),
      top(terrain.region.length - usage.bar_length),
      strip_width(terrain.region.mean_width / double(usage.agents)),
      // The user's step is taken to suit most of the ground, and whatever is much sharper is settled by
      // areas.
      features_a_step(std::clamp(4 * survey.usual_rate.y * usage.step_rise, 0.1, 1.0)) {}

Pieces::Setting setting_for(const Terrain& terrain, const Usage& usage) {
  const double strip_width = terrain.region.mean_width / double(usage.agents);
  const double window = std::max(usage.window_rise, 1e-3 * terrain.region.length);
  const double reach = std::min(window, terrain.region.mean_width / 16);
  Pieces::Setting setting{.tolerance = usage.tolerance,
                          .usual_density = terrain.survey.usual_density,
                          .strip_width = strip_width,
                          .max_boxes = 20'000 + 200 * pieces_a_step(terrain, usage),
                          .batch = usage.max_strips};
  // From boxes that serve many strips for a window, down to ones that hug a single step.
  for (const double strips : {256.0, 16.0}) {
    const double boxes = double(usage.agents) / strips;
    if (strips * strip_width > 2 * reach && boxes > 4 &&
        (terrain.survey.smooth || boxes > 2 * terrain.survey.pieces.x))
      setting.grids.push_back({strips * strip_width, window});
  }
  setting.grids.insert(setting.grids.end(), {{reach, window}, {reach / 32, window / 32}});
  return setting;
}

}  // namespace sweepsim::field
