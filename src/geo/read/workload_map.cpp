#include "workload_map.hpp"

#include <fmt/core.h>

#include "archive.hpp"
#include "features.hpp"
#include "point_table.hpp"
#include "raster_file.hpp"
#include "systems.hpp"

namespace sweepsim::geo {
namespace {

std::unique_ptr<WorkloadMap> map_of_features(const Source& source, Features& features,
                                             const ValueChoice& choice) {
  if (std::ranges::all_of(features.all,
                          [](const Feature& f) { return f.polygons.empty() && f.points.empty(); }))
    source.refuse("it holds no zones or points. Draw the work as polygons or points with a value each");
  std::vector<double> values = features.values();
  std::vector<std::size_t> zoned;
  std::vector<std::size_t> sampled;
  std::vector<std::size_t> left_out;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (choice.clamp_negative && values[i] < 0) values[i] = 0;
    const bool is_zone = !features.all[i].polygons.empty();
    if (is_zone || !features.all[i].points.empty())
      (std::isnan(values[i]) ? left_out : is_zone ? zoned : sampled).push_back(i);
  }
  if (zoned.empty() && sampled.empty())
    source.refuse("none of its zones or points has a value. Check workload.column");
  if (!zoned.empty() && !sampled.empty())
    source.warn("it has both zones and points with values, and only the zones are used");
  if (!left_out.empty())
    source.warn(fmt::format("left out {} feature(s) without a value, first feature {} (from 0)",
                            left_out.size(), left_out.front()));
  const Crs crs = in_one_system(source, features, zoned.empty() ? sampled : zoned);
  if (!zoned.empty()) {
    std::vector<Zone> zones;
    zones.reserve(zoned.size());
    for (const std::size_t i : zoned) zones.push_back({std::move(features.all[i].polygons), values[i], i});
    return zone_map(source, std::move(zones), crs);
  }
  Samples samples{.crs = crs, .row_word = "feature"};
  for (const std::size_t i : sampled) {
    if (values[i] < 0)
      source.refuse(
          fmt::format("feature {} (from 0) holds {}, and workload cannot be negative. Correct it, or {}", i,
                      values[i], clamp_cure));
    for (const Point place : features.all[i].points) {
      if (!(std::abs(place.x) + std::abs(place.y) < 1e15))
        source.refuse(fmt::format("feature {} (from 0) has no usable place. Remove it", i));
      samples.places.push_back(place);
      samples.values.push_back(values[i]);
      samples.rows.push_back(i);
    }
  }
  return nearest_sample_map(source, std::move(samples));
}

}  // namespace

std::unique_ptr<WorkloadMap> open_workload(const Source& source, const ValueChoice& choice,
                                           bool prefer_planar) {
  const std::vector<InputFile> files = files_in(source);
  const auto& [own, format, text] = files.front();
  if (format == Format::geotiff)
    return raster_map(RasterFile(own, open_dataset(own, own.location(), "GTiff", GDAL_OF_RASTER), choice));
  if (format == Format::ascii_grid)
    return raster_map(RasterFile(own, open_ascii_grid(own, text.utf8),
                                 {.column = {}, .clamp_negative = choice.clamp_negative}));
  if (format == Format::table && (names_coordinates(text.utf8) || !geometry_header(text.utf8))) {
    Samples samples = read_point_table(own, text, choice, prefer_planar);
    samples.crs = declared_beside_text(own);
    if (samples.names_degrees && !samples.crs.is_geographic()) samples.crs = {};
    return nearest_sample_map(own, std::move(samples));
  }
  Features features = read_features(files, choice.column);
  auto map = map_of_features(files.size() == 1 ? own : source, features, choice);
  map->degrees_expected = features.degrees_expected;
  return map;
}

Line corners_in(const Crs& crs, const PlacedField& field) {
  Line corners = corners_of(field.outline);
  for (Point& corner : corners) corner = field.frame.to_map(corner);
  Projection(field.map_crs, crs).apply(corners);
  if (crs.is_geographic() && is_finite(corners.front())) bring_near(corners, corners.front().x);
  return corners;
}

void refuse_missed_field(const Source& source, const Box& map, const Crs& crs, const PlacedField& field) {
  source.refuse(
      fmt::format("it misses the field: no data lies inside it. The map spans {} and the field {}. Check "
                  "that they belong "
                  "together, that x and y are not swapped, and workload.crs and region.crs",
                  describe(map), describe(bounds(corners_in(crs, field)))));
}

}  // namespace sweepsim::geo
