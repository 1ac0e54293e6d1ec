#include <numbers>
#include <numeric>

#include "ground/field_map.hpp"
#include "pieces.hpp"
#include "sensor.hpp"
#include "survey.hpp"
#include "wall_strips.hpp"

namespace sweepsim::field {
namespace {

constexpr double most_boxes = 200'000;

/// A product Gauss rule on equal cells, for regions with far too many features to treat one by one.
TotalWorkload lattice_total(const Formula& density, const Terrain& terrain) {
  constexpr int points = 12;
  constexpr double max_values = 1.5e8;
  constexpr std::size_t batch = 256;
  const Rule& rule = gauss_rule(points);
  const Region& region = terrain.region;
  const double columns =
      std::ceil(terrain.survey.rate_x * terrain.survey.widest / tolerance::resolved_features) + 64;
  const double wanted_rows = std::ceil(terrain.survey.rate_y * region.length / tolerance::resolved_features) +
                             (terrain.survey.smooth ? 1 : 16);
  const int rows = int(std::min(wanted_rows, 1024.0));
  const auto taken = std::size_t(std::min(columns, max_values / (points * points * rows)));
  const bool sampled = double(taken) < columns;

  Evaluator evaluator(density, Evaluator::rows);
  std::vector<double> x(batch * points + padding);
  std::vector<double> values(x.size());
  double mean = 0;
  for (std::size_t first = 0; first < taken; first += batch) {
    const std::size_t count = std::min(batch, taken - first);
    for (std::size_t i = 0; i < count; ++i) {
      const auto index = double(first + i);
      const double column = sampled ? std::floor(std::fmod(index * std::numbers::phi, 1) * columns) : index;
      for (int k = 0; k < points; ++k)
        x[k * count + i] = (column + rule.nodes[k]) / columns * region.mean_width;
    }
    for (int level = 0; level < rows * points; ++level) {
      const int row = level / points;
      evaluator.row(x.data(), (row + rule.nodes[level % points]) / rows * region.length, count * points,
                    values.data());
      for (int k = 0; k < points; ++k) {
        const double sum = std::reduce(&values[k * count], &values[(k + 1) * count]);
        mean += rule.weights[level % points] * rule.weights[k] * sum / (double(taken) * rows);
      }
    }
  }
  return {mean * region.mean_width * region.length, terrain.survey.smooth && !sampled && rows == wanted_rows};
}

TotalWorkload total_over(const Formula& density, const Trapezoid& shape, const Terrain& terrain) {
  Pieces pieces(density, {.tolerance = tolerance::usual / 10,
                          .usual_density = terrain.survey.usual_density,
                          .max_boxes = most_boxes});
  TotalWorkload total;
  pieces.add_area(shape, 0);
  pieces.sum_areas({&total.value, 1});
  total.exact = !pieces.gave_up();
  return total;
}

/// Following the walls bends a straight ridge, which then takes far more boxes. This follows them only
/// outside the widest rectangle.
std::optional<TotalWorkload> total_beside_walls(const Terrain& terrain) {
  const Region& region = terrain.region;
  const Interval heights{0, region.length};
  const Interval inner{find_extremes(region.left.formula(), {}, heights).bounds.hi,
                       find_extremes(region.right.formula(), {}, heights).bounds.lo};
  if (!(inner.width() > 0) || (region.left.formula().is_constant() && region.right.formula().is_constant()))
    return std::nullopt;
  const TotalWorkload middle = total_over(terrain.density, {heights, inner, inner}, terrain);
  if (!middle.exact) return std::nullopt;
  WallStrips walls(terrain, tolerance::usual / 10, inner.width(), most_boxes);
  const double left = walls.area({heights, {inner.lo, inner.lo}, {inner.lo, inner.lo}}, true, false);
  const double right = walls.area({heights, {inner.hi, inner.hi}, {inner.hi, inner.hi}}, false, true);
  return TotalWorkload{left + middle.value + right, !walls.gave_up()};
}

}  // namespace

TotalWorkload total_workload(const Terrain& terrain) {
  const Interval heights{0, terrain.region.length};
  if (terrain.map) {
    if (terrain.density.is_constant()) return {terrain.density(0, 0) * terrain.map->mosaic.total()};
    const std::array<double, 2> walls{};
    double total = 0;
    make_sensor(terrain, {})->areas(heights, {walls.data(), 1, true, true}, walls.data(), &total);
    return {total};
  }
  Region followed = terrain.region;
  followed.follow_walls = true;
  const Formula density = followed.density_by_position(terrain.density);
  if (terrain.survey.pieces.x * terrain.survey.pieces.y > 50'000) return lattice_total(density, terrain);
  const TotalWorkload whole = total_over(density, {heights, followed.span(0), followed.span(0)}, terrain);
  return whole.exact ? whole : total_beside_walls(terrain).value_or(whole);
}

}  // namespace sweepsim::field
