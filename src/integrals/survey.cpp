#include "survey.hpp"

#include "ground/field_map.hpp"
#include "ground/picture.hpp"
#include "pieces.hpp"

namespace sweepsim::field {
namespace {

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values.empty() ? 0 : values[values.size() / 2];
}

/// Adds the features that a grid of boxes shows, and returns the usual rates. A box that holds a singular
/// point has no finite rate.
Point add_rates(const Formula& formula, double scale, Interval x, double length, Survey& survey) {
  constexpr int rows = 12;
  const int columns = x.width() > 0 ? 8 : 1;
  Encloser encloser(formula, tolerance::negligible_feature * tolerance::usual * scale);
  std::vector<double> rates_x;
  std::vector<double> rates_y;
  for (int i = 0; i < columns; ++i) {
    for (int k = 0; k < rows; ++k) {
      const Enclosure box =
          encloser.enclose({x.lo + x.width() * i / columns, x.lo + x.width() * (i + 1) / columns},
                           {length * k / rows, length * (k + 1) / rows});
      survey.smooth &= box.smooth() && box.rate[0] + box.rate[1] < infinity;
      if (box.rate[0] < infinity) survey.rate_x = std::max(survey.rate_x, rates_x.emplace_back(box.rate[0]));
      if (box.rate[1] < infinity) survey.rate_y = std::max(survey.rate_y, rates_y.emplace_back(box.rate[1]));
    }
  }
  return {median(rates_x), median(rates_y)};
}

/// About how many smooth pieces a line has across the box, and one along it. The rates are the worst
/// anywhere, but one narrow peak does not make a whole region intricate.
Point usual_pieces(const Formula& formula, const Box& box, double usual_density) {
  constexpr double enough = 32;
  Pieces pieces(formula, {.usual_density = usual_density});
  const auto count_along = [&](Point direction) {
    for (double share = 1;; share /= 8) {
      std::vector<double> counts;
      for (const double place : {0.21, 0.54, 0.87}) {
        const Point from{box.x.lo + (box.x.width() - share * direction.x) * place,
                         box.y.lo + (box.y.width() - share * direction.y) * place};
        const Point to{from.x + share * direction.x, from.y + share * direction.y};
        counts.push_back(double(pieces.ends_of_pieces(from, to, 4 * enough).size()));
      }
      if (median(counts) < 4 * enough || share < 1e-12) return median(counts) / share;
    }
  };
  return {count_along({box.x.width(), 0}), count_along({0, box.y.width()})};
}

/// The lowest density if that is not far off, and otherwise the mean.
void settle_usual_density(Terrain& terrain) {
  Survey& survey = terrain.survey;
  if (survey.density.lo >= 0.01 * survey.density.hi) return;
  // A sample does as well where the whole is too intricate to integrate quickly.
  if (survey.pieces.x * survey.pieces.y > 1000) {
    const std::vector<double> values = picture(terrain).values;
    double sum = 0;
    for (const double value : values) sum += std::isfinite(value) ? value : 0;
    survey.usual_density = std::max(survey.usual_density, sum / double(values.size()));
    return;
  }
  survey.usual_density =
      std::max(survey.usual_density,
               total_workload(terrain).value / (terrain.region.mean_width * terrain.region.length));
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
  region.mean_width = width(0, 0);
  if (!width.is_constant()) {
    Pieces pieces(width, {.tolerance = 1e-12, .usual_density = survey.widest});
    double area = 0;
    pieces.add_line({0, 0}, {0, region.length}, 0);
    pieces.sum_lines({&area, 1});
    region.mean_width = area / region.length;
  }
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
  if (!(survey.density.hi > 0)) return std::nullopt;
  survey.usual_density = std::max(survey.density.lo, 1e-12 * survey.density.hi);
  survey.pieces = usual_pieces(followed.density_by_position(terrain.density), {followed.span(0), heights},
                               survey.usual_density);
  settle_usual_density(terrain);
  survey.usual_rate = add_rates(region.density_by_position(terrain.density), survey.usual_density,
                                region.follow_walls ? region.span(0) : survey.x_range, region.length, survey);
  add_rates(region.left.formula(), survey.widest, {}, region.length, survey);
  add_rates(region.right.formula(), survey.widest, {}, region.length, survey);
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

  // A formula need only hold inside the outline.
  const Mosaic inside = terrain.map->outline_mosaic();
  Extremes extremes{.bounds = {terrain.density(0, 0), terrain.density(0, 0)}};
  extremes.met = extremes.bounds;
  extremes.lowest = {terrain.map->outline[0][0][0], extremes.bounds.lo};
  if (!terrain.density.is_constant()) {
    extremes = find_extremes(terrain.density, survey.x_range, {0, region.length},
                             [&](const Box& box) { return inside.meets(box.x, box.y); });
  } else if (!std::isfinite(extremes.bounds.lo)) {
    return extremes.lowest;
  }
  if (std::optional<BadValue> bad = judge_density(extremes)) return bad;
  survey.density = Interval{std::max(0.0, extremes.bounds.lo), extremes.bounds.hi} * terrain.map->values;
  survey.density_met = extremes.met * terrain.map->values;
  survey.usual_density = std::max(survey.density.lo, 1e-12 * survey.density.hi);
  if (!terrain.density.is_constant() && survey.density.hi > 0) {
    survey.pieces = usual_pieces(terrain.density, {survey.x_range, {0, region.length}}, survey.usual_density);
    settle_usual_density(terrain);
  }
  // Holes and bays lie between the walls and hold no work.
  if (inside.total() < area * (1 - 1e-9)) survey.density.lo = survey.density_met.lo = 0;
  return std::nullopt;
}

}  // namespace

std::optional<BadValue> find_bad_height(const Formula& formula, double length, bool positive) {
  const Extremes extremes = find_extremes(formula, {}, {0, length});
  if (extremes.not_finite) return extremes.not_finite;
  if (positive && extremes.lowest.value <= 1e-12 * extremes.bounds.hi) return extremes.lowest;
  return std::nullopt;
}

double pieces_a_step(const Terrain& terrain, const Usage& usage) {
  const Point pieces = terrain.survey.pieces;
  const double height = std::max(usage.bar_length, usage.step_rise) / terrain.region.length;
  return std::max(1.0, pieces.x / double(usage.agents)) * std::max(1.0, pieces.y * height);
}

std::optional<BadValue> survey(Terrain& terrain) {
  terrain.survey = {};
  return terrain.map ? survey_map(terrain) : survey_formulas(terrain);
}

}  // namespace sweepsim::field
