#include "sweepsim/field/terrain.hpp"

#include <numbers>
#include <numeric>

#include "quadrature.hpp"
#include "sweepsim/field/integrals.hpp"
#include "sweepsim/field/simd.hpp"

namespace sweepsim::field {
namespace {

/// A product Gauss rule on equal cells, for regions with far too many features to treat one by one.
TotalWorkload lattice_total(const Formula& density, const Terrain& terrain) {
  constexpr int points = 12;
  constexpr double max_values = 1.5e8;
  constexpr std::size_t batch = 256;
  const Rule& rule = gauss_rule(points);
  const Region& region = terrain.region;
  const double columns = std::ceil(terrain.survey.rate_x * terrain.survey.widest / tame_features) + 64;
  const double wanted_rows =
      std::ceil(terrain.survey.rate_y * region.length / tame_features) + (terrain.survey.smooth ? 1 : 16);
  const int rows = int(std::min(wanted_rows, 1024.0));
  const auto taken = std::size_t(std::min(columns, max_values / (points * points * rows)));
  const bool sampled = double(taken) < columns;

  Evaluator evaluator(density, Evaluator::Shape::rows);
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

/// About how many smooth pieces a line along `direction` has, in a box of this `size`. The survey's rates are
/// the worst anywhere, but one narrow peak does not make a whole region intricate.
double typical_pieces(Inspector& inspector, Point size, Point direction) {
  for (int digits = 9;; --digits) {
    const double share = std::pow(10.0, -digits);
    std::array<int, 3> pieces{};
    for (int k = 0; k < 3; ++k) {
      const double place = 0.21 + 0.33 * k;
      const Point from{(size.x - share * direction.x) * place, (size.y - share * direction.y) * place};
      inspector.cut(from, {from.x + share * direction.x, from.y + share * direction.y},
                    [&](double /*t0*/, double /*t1*/) { ++pieces[k]; });
    }
    std::ranges::sort(pieces);
    if (pieces[1] > 16 || digits == 0) return pieces[1] / share;
  }
}

std::vector<double> cell_centres(Interval range, int cells) {
  std::vector<double> centres(cells);
  for (int i = 0; i < cells; ++i) centres[i] = range.lo + range.width() * (i + 0.5) / cells;
  return centres;
}

}  // namespace

Mosaic FieldMap::outline_mosaic() const {
  std::vector<Edge> edges;
  for (const Polygon& polygon : outline) {
    for (const Ring& ring : polygon) {
      double twice_area = 0;
      for (std::size_t i = 1; i < ring.size(); ++i) {
        twice_area += (ring[i - 1].x + ring[i].x) * (ring[i].y - ring[i - 1].y);
      }
      // An anticlockwise shell has its inside to the right of the edges that run downward.
      const double downward_jump = (twice_area > 0) == (&ring == polygon.data()) ? 1 : -1;
      for (std::size_t i = 1; i < ring.size(); ++i) {
        const Point a = ring[i - 1];
        const Point b = ring[i];
        if (a.y > b.y) edges.push_back({b.x, b.y, a.x, a.y, downward_jump});
        if (a.y < b.y) edges.push_back({a.x, a.y, b.x, b.y, -downward_jump});
      }
    }
  }
  return Mosaic(std::move(edges));
}

TotalWorkload total_workload(const Terrain& terrain) {
  const Interval heights{0, terrain.region.length};
  if (terrain.map) {
    if (terrain.density.is_constant()) return {terrain.density(0, 0) * terrain.map->mosaic.total()};
    const std::array<double, 2> walls{};
    double total = 0;
    make_integrals(terrain, {})->areas(heights, {walls.data(), 1, true, true}, walls.data(), &total);
    return {total};
  }
  Region followed = terrain.region;
  followed.follow_walls = true;
  const Formula density = followed.density_by_position(terrain.density);
  Quadrature quadrature(density, terrain.survey.density.hi, [](Point /*any*/) { return false; });
  const double width = followed.mean_width;
  const Point size{width, heights.hi};
  const double pieces = typical_pieces(quadrature.inspector(), size, {width, 0}) *
                        typical_pieces(quadrature.inspector(), size, {0, heights.hi});
  if (pieces > 3000) return lattice_total(density, terrain);
  const double total = quadrature.area(heights, {0, 0}, {width, width});
  return {total, !quadrature.gave_up()};
}

DensityPicture picture(const Terrain& terrain) {
  const Region& region = terrain.region;
  const int cells = terrain.map ? 384 : 192;
  DensityPicture result{
      cell_centres(terrain.survey.x_range, cells), cell_centres({0, region.length}, cells), {}};
  std::vector<double> x = result.x;
  x.resize(cells + padding);
  std::vector<double> values(x.size());
  Evaluator evaluator(terrain.density, Evaluator::Shape::rows);
  const std::optional<Mosaic> outline =
      terrain.map ? std::optional(terrain.map->outline_mosaic()) : std::nullopt;
  for (const double y : result.y) {
    evaluator.row(x.data(), y, cells, values.data());
    const std::vector<double> factor =
        outline ? terrain.map->mosaic.row(y, result.x) : std::vector(cells, 1.0);
    const std::vector<double> mask = outline ? outline->row(y, result.x) : factor;
    const Interval span{region.left(y), region.right(y)};
    for (int i = 0; i < cells; ++i) {
      const bool inside = mask[i] > 0.5 && span.contains(x[i]);
      result.values.push_back(inside ? std::max(0.0, factor[i] * values[i])
                                     : std::numeric_limits<double>::quiet_NaN());
    }
  }
  return result;
}

}  // namespace sweepsim::field
