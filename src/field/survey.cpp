#include "extremes.hpp"
#include "quadrature.hpp"

namespace sweepsim::field {
namespace {

/// Adds the features that a grid of boxes shows. A box that holds a singular point has no finite rate.
void add_rates(const Formula& formula, Interval x, double length, Survey& survey) {
  constexpr int rows = 12;
  const int columns = x.width() > 0 ? 8 : 1;
  Inspector inspector(formula);
  for (int i = 0; i < columns; ++i) {
    for (int k = 0; k < rows; ++k) {
      const Enclosure box =
          inspector.enclose({x.lo + x.width() * i / columns, x.lo + x.width() * (i + 1) / columns},
                            {length * k / rows, length * (k + 1) / rows});
      survey.smooth &= box.smooth() && box.rate[0] + box.rate[1] < infinity;
      if (box.rate[0] < infinity) survey.rate_x = std::max(survey.rate_x, box.rate[0]);
      if (box.rate[1] < infinity) survey.rate_y = std::max(survey.rate_y, box.rate[1]);
    }
  }
}

std::optional<BadValue> judge_density(const Extremes& extremes) {
  if (extremes.not_finite) return extremes.not_finite;
  if (extremes.lowest.value < -1e-12 * std::abs(extremes.bounds.hi)) return extremes.lowest;
  return std::nullopt;
}

std::optional<BadValue> survey_formulas(Terrain& terrain) {
  Region& region = terrain.region;
  Survey& survey = terrain.survey;
  const Interval heights{0, region.length};
  const Formula width = region.right.formula() - region.left.formula();
  survey.widest = find_extremes(width, {}, heights).bounds.hi;
  region.mean_width =
      width.is_constant()
          ? width(0, 0)
          : Quadrature(width, survey.widest, [](Point /*any*/) { return false; }).bar(0, heights) /
                region.length;
  survey.x_range = {find_extremes(region.left.formula(), {}, heights).bounds.lo,
                    find_extremes(region.right.formula(), {}, heights).bounds.hi};

  Region followed = region;
  followed.follow_walls = true;
  const Extremes extremes =
      find_extremes(terrain.density.at(followed.x_formula(), Formula::y()), followed.span(0), heights);
  survey.density = {std::max(0.0, extremes.bounds.lo), extremes.bounds.hi};
  survey.density_met = extremes.met;
  if (std::optional<BadValue> bad = judge_density(extremes)) {
    bad->where.x = followed.chart(bad->where.y).x(bad->where.x);
    return bad;
  }
  add_rates(region.density_by_position(terrain.density),
            region.follow_walls ? region.span(0) : survey.x_range, region.length, survey);
  add_rates(region.left.formula(), {}, region.length, survey);
  add_rates(region.right.formula(), {}, region.length, survey);
  return std::nullopt;
}

std::optional<BadValue> survey_map(Terrain& terrain) {
  Region& region = terrain.region;
  Survey& survey = terrain.survey;
  survey.smooth = false;
  survey.x_range = {infinity, -infinity};
  double area = 0;
  Point below;
  for (const double y : region.corner_heights()) {
    const Interval span{region.left(y), region.right(y)};
    survey.x_range = hull(survey.x_range, span);
    survey.widest = std::max(survey.widest, span.width());
    area += (y - below.y) * (span.width() + below.x) / 2;
    below = {span.width(), y};
  }
  region.mean_width = area / region.length;

  // A formula need only hold inside the outline, which the picture's grid picks out.
  Interval values{terrain.density(0, 0), terrain.density(0, 0)};
  if (!terrain.density.is_constant()) {
    values = {infinity, -infinity};
    const Mosaic inside = terrain.map->outline_mosaic();
    const DensityPicture grid = picture(terrain);
    for (const double y : grid.y) {
      const std::vector<double> mask = inside.row(y, grid.x);
      for (std::size_t i = 0; i < mask.size(); ++i) {
        if (mask[i] < 0.5) continue;
        const double value = terrain.density(grid.x[i], y);
        if (!(value >= 0 && value < infinity)) return BadValue{{grid.x[i], y}, value};
        values = hull(values, {value, value});
      }
    }
  }
  if (!(values.lo >= 0 && values.lo < infinity)) return BadValue{terrain.map->outline[0][0][0], values.lo};
  survey.density = values * terrain.map->values;
  // Holes and bays lie between the walls and hold no work.
  if (terrain.map->outline_mosaic().total() < area * (1 - 1e-9)) survey.density.lo = 0;
  survey.density_met = survey.density;
  return std::nullopt;
}

}  // namespace

std::optional<BadValue> find_bad_height(const Formula& formula, double length, bool positive) {
  const Extremes extremes = find_extremes(formula, {}, {0, length});
  if (extremes.not_finite) return extremes.not_finite;
  if (positive && extremes.lowest.value <= 1e-12 * extremes.bounds.hi) return extremes.lowest;
  return std::nullopt;
}

std::optional<BadValue> survey(Terrain& terrain) {
  terrain.survey = {};
  return terrain.map ? survey_map(terrain) : survey_formulas(terrain);
}

}  // namespace sweepsim::field
