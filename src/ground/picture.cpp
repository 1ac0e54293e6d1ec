#include "picture.hpp"

#include <optional>

#include "field_map.hpp"
#include "formula/evaluator.hpp"

namespace sweepsim::field {
namespace {

std::vector<double> cell_centres(Interval range, int cells) {
  std::vector<double> centres(cells);
  for (int i = 0; i < cells; ++i) centres[i] = range.lo + range.width() * (i + 0.5) / cells;
  return centres;
}

}  // namespace

DensityPicture picture(const Terrain& terrain, int cells) {
  const Region& region = terrain.region;
  DensityPicture result{
      cell_centres(terrain.survey.x_range, cells), cell_centres({0, region.length}, cells), {}};
  std::vector<double> x = result.x;
  x.resize(cells + padding);
  std::vector<double> values(x.size());
  Evaluator evaluator(terrain.density, Evaluator::rows);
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
