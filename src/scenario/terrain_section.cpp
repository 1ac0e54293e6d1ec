#include <fmt/core.h>

#include <numbers>

#include "ground/field_map.hpp"
#include "integrals/survey.hpp"
#include "sections.hpp"

namespace sweepsim::scenario {
namespace {

void read_walls(Settings& settings, field::Region& region) {
  settings.require("region.left", "0 (a number, or a formula in y), or give the region as a file");
  settings.require("region.right", "5 (a number, or a formula in y)");
  settings.require("region.length", "10 (how far the sweep goes in y)");
  region.length = settings.real("region.length", Sign::positive);
  const auto wall = [&](const char* key) {
    const field::Formula formula = settings.formula(key, field::Variables::y);
    if (const auto bad = field::find_bad_height(formula, region.length, false)) {
      settings.fail(key, fmt::format("the wall is not finite at y = {:.6g}; it must be, from 0 to {}",
                                     bad->where.y, region.length));
    }
    return field::Wall(formula);
  };
  region.left = wall("region.left");
  region.right = wall("region.right");
  if (const auto bad =
          field::find_bad_height(region.right.formula() - region.left.formula(), region.length, true)) {
    const double y = bad->where.y;
    settings.fail(
        "region.right",
        fmt::format(
            "the walls cross or touch: at y = {:.6g}, region.left is {:.6g} and region.right is {:.6g}; "
            "keep right above left from 0 to {}",
            y, region.left(y), region.right(y), region.length));
  }
}

/// East and north as formulas of the sweep frame's x and y.
std::pair<field::Formula, field::Formula> map_coordinates(const field::FieldMap& map) {
  const auto snapped = [](double value) { return std::abs(value) < 1e-15 ? 0 : value; };
  const double cosine = snapped(std::cos(map.heading * std::numbers::pi / 180));
  const double sine = snapped(std::sin(map.heading * std::numbers::pi / 180));
  const field::Formula x = field::Formula::x();
  const field::Formula y = field::Formula::y();
  return {map.origin.x + (cosine * x + sine * y), map.origin.y + (cosine * y - sine * x)};
}

void survey(Settings& settings, field::Terrain& terrain) {
  if (auto bad = field::survey(terrain)) {
    if (terrain.map) {
      const auto [east, north] = map_coordinates(*terrain.map);
      bad->where = {east(bad->where.x, bad->where.y), north(bad->where.x, bad->where.y)};
    }
    settings.fail("workload.density", describe(*bad));
  }
  const double peak = terrain.survey.density.hi;
  const char* key = settings.has("workload.file") ? "workload.file" : "workload.density";
  if (peak <= 0)
    settings.fail(key, "the density is zero everywhere, so there is no work; make it positive somewhere");
  if (peak > 1e60 || peak < 1e-60) {
    settings.fail(
        key,
        fmt::format("the density's peak, {:.3g}, is outside the limits of 1e-60 and 1e60; use other units",
                    peak));
  }
}

void read_bounds(Settings& settings, Scenario& scenario) {
  const field::Survey& survey = scenario.problem.terrain.survey;
  field::Interval& bounds = scenario.density_bounds;
  bounds = survey.density;
  if (settings.has("workload.min")) bounds.lo = settings.real("workload.min", Sign::not_negative);
  if (settings.has("workload.max")) bounds.hi = settings.real("workload.max", Sign::positive);
  if (bounds.lo > survey.density_met.lo + 1e-9 * survey.density.hi) {
    settings.fail("workload.min",
                  fmt::format("the density falls to {:.6g}, below this bound; lower it or leave it out",
                              survey.density_met.lo));
  }
  if (bounds.hi < survey.density_met.hi * (1 - 1e-9)) {
    settings.fail("workload.max",
                  fmt::format("the density rises to {:.6g}, above this bound; raise it or leave it out",
                              survey.density_met.hi));
  }
}

}  // namespace

std::string describe(const field::BadValue& density) {
  const std::string value = std::isfinite(density.value) ? fmt::format("negative ({:.6g})", density.value)
                            : std::isnan(density.value)  ? "not finite (NaN)"
                                                         : "not finite";
  return fmt::format(
      "the density is {} at x = {:.8g}, y = {:.8g}; it must be finite and at least 0 all over the region",
      value, density.where.x, density.where.y);
}

void read_terrain(Settings& settings, const Importer& importer, Scenario& scenario) {
  field::Terrain& terrain = scenario.problem.terrain;
  const bool region_file = settings.has("region.file");
  const bool workload_file = settings.has("workload.file");
  const bool any_wall =
      settings.has("region.left") || settings.has("region.right") || settings.has("region.length");
  if (region_file) {
    settings.forbid({"region.left", "region.right", "region.length"},
                    "region.file already gives the region; keep one of the two");
  } else {
    settings.forbid({"region.feature", "region.crs"}, "this needs region.file; add that, or remove this key");
  }
  if (workload_file) {
    settings.forbid({"workload.density"}, "workload.file already gives the density; keep one of the two");
  } else {
    settings.forbid({"workload.column", "workload.crs", "workload.clamp_negative"},
                    "this needs workload.file; add that, or remove this key");
    terrain.density = settings.formula("workload.density", field::Variables::xy, 1);
  }
  if (any_wall || !(region_file || workload_file)) {
    settings.forbid({"region.heading"}, "between formula walls the sweep always goes up y; remove this key");
    read_walls(settings, terrain.region);
  }
  if (region_file || workload_file) {
    import_field(settings, importer, scenario);
    const auto [east, north] = map_coordinates(*terrain.map);
    terrain.density = terrain.density.at(east, north);
  }
  survey(settings, terrain);
  read_bounds(settings, scenario);
}

}  // namespace sweepsim::scenario
