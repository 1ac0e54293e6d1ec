#include "import.hpp"

#include <fmt/core.h>

#include <numbers>

#include "features.hpp"
#include "plane/shape.hpp"
#include "repair.hpp"
#include "systems.hpp"

namespace sweepsim::geo {
namespace {

/// An end that is level but for rounding becomes level, so that it is no sliver of a wall.
void level_ends(Polygons& outline) {
  const Box box = bounds(outline);
  const double rounding = 1e-12 * box.extent();
  for_each_ring(outline, [&](Ring& ring) {
    for (Point& p : ring) {
      if (p.y < box.low.y + rounding) p.y = box.low.y;
      if (p.y > box.high.y - rounding) p.y = box.high.y;
    }
  });
}

/// That of a guidance line from its first point to its last, on the field's map.
double heading_of_line(const Source& source, const PlacedField& field) {
  auto [line, crs] = read_line(source);
  if (!crs.is_named())
    crs = field.input_crs.is_named() && !field.input_crs.is_geographic() && looks_like_degrees(line)
              ? Crs::wgs84()
              : field.input_crs;
  if (crs.is_geographic() && !field.map_crs.is_named())
    source.refuse(
        "it is in longitude and latitude, but the field's coordinates have no named system. Set region.crs");
  projection_for(source, crs, field.map_crs, line.front()).apply(line);
  const Point along = line.back() - line.front();
  if (!is_finite(along) || along == Point{})
    source.refuse("its line has no direction. Give one from A to B, near the field");
  return std::atan2(along.x, along.y) * 180 / std::numbers::pi;
}

PlacedField place_field(const Source& source, Polygons polygons, const Crs& crs, const ImportRequest& request,
                        bool along_axis) {
  PlacedField field;
  field.input_crs = crs;
  field.map_crs = map_crs_for(source, crs, corners_of(polygons));
  const Projection to_map(crs, field.map_crs);
  for_each_ring(polygons, [&](Ring& ring) { to_map.apply(ring); });
  polygons = repaired(source, polygons);  // A hole that touched the shell may cross it by a hair now.

  field.heading = request.heading_file
                      ? heading_of_line({*request.heading_file, "region", source.warnings, "heading"}, field)
                  : request.heading ? *request.heading
                                    : travel_heading(polygons, along_axis);
  field.frame = Frame::around(polygons, field.heading);
  for_each_ring(polygons, [&](Ring& ring) {
    for (Point& p : ring) p = field.frame.from_map(p);
  });
  level_ends(polygons);
  field.outline = find_flaw(polygons) ? grown(polygons, 0, 1) : polygons;
  return field;
}

PlacedField field_from_boundary(const Source& source, const Boundary& boundary,
                                const ImportRequest& request) {
  std::optional<Crs> crs = chosen_crs(source, request.region_crs);
  if (!crs && boundary.declared_crs.is_named()) crs = boundary.declared_crs;
  Polygons drawn = boundary.polygons;
  const Line corners = corners_of(drawn);
  const bool degrees = crs ? crs->is_geographic() : looks_like_degrees(corners);
  if (degrees && bounds(corners).low.x < -175 && bounds(corners).high.x > 175) {
    for_each_ring(drawn, [](Ring& ring) {
      for (Point& p : ring) p.x += p.x < 0 ? 360 : 0;  // across the date line
    });
  }
  const Polygons valid = repaired(source, drawn);
  if (!crs) crs = guess_crs(source, corners_of(valid), boundary.degrees_expected);
  return place_field(source, valid, *crs, request, false);
}

PlacedField field_from_ring(const Ring& ring) {
  if (ring.size() < 3)
    throw InputError("the region's walls enclose no area. Check region.left and region.right");
  PlacedField field;
  field.outline = enclosed_by(closed(ring));
  return field;
}

/// The system of a map that names none, judged by the field it is meant for.
Crs crs_beside(const Source& source, const WorkloadMap& map, const PlacedField& field) {
  const Line span = map.span();
  const Box box = bounds(span);
  if (field.input_crs.is_geographic()) {
    if (fits_degrees(box)) return field.input_crs;
    source.refuse(
        fmt::format("the field is in longitude and latitude, but this map spans {}. Put longitude first, or "
                    "set workload.crs to "
                    R"(its system, or to "planar" for metres from the field's south-west corner)",
                    describe(box)));
  }
  const bool on_field = box.meets(bounds(corners_in(field.input_crs, field)));
  const bool may_be_degrees =
      looks_like_degrees(span) || (map.degrees_expected && field.input_crs.is_named() && fits_degrees(box));
  return map.names_degrees() || (!on_field && may_be_degrees) ? Crs::wgs84() : field.input_crs;
}

void check_work(const Source& source, const PlacedField& field, Mosaic& mosaic) {
  if (!std::isfinite(mosaic.total)) source.refuse("it holds infinite values in the field. Make them no-data");
  if (mosaic.total <= 0)
    source.refuse("it is 0 throughout the field, so there is no work. Check workload.column");
  const double missing = 1 - mosaic.area_with_data / area(field.outline);
  if (missing > 1e-8) mosaic.least = 0;
  if (missing > 1e-3) {
    source.warn(
        fmt::format("it has no data for {:.1f}% of the field, which then holds no work", 100 * missing));
  }
}

Mosaic map_on_field(const Source& source, const ImportRequest& request, const PlacedField& field) {
  std::optional<Crs> crs = chosen_crs(source, request.workload_crs);
  const bool prefer_planar = crs ? !crs->is_geographic() : !field.input_crs.is_named();
  const auto map = open_workload(source, request.values, prefer_planar);
  if (request.ring) return map->mosaic(Crs(), field);
  if (!crs && map->declared_crs().is_named()) crs = map->declared_crs();
  if (!crs) crs = crs_beside(source, *map, field);
  if (crs->is_geographic() && !field.input_crs.is_named()) {
    source.refuse(
        "it is in longitude and latitude, but the field's coordinates have no named system. Set region.crs, "
        "or "
        R"(set workload.crs = "planar" if both use the same numbers)");
  }
  return map->mosaic(*crs, field);
}

ImportedField map_alone(const Source& source, const ImportRequest& request) {
  std::optional<Crs> crs = chosen_crs(source, request.workload_crs);
  const auto map = open_workload(source, request.values, crs && !crs->is_geographic());
  if (!crs && map->declared_crs().is_named()) crs = map->declared_crs();
  if (!crs) crs = map->names_degrees() ? Crs::wgs84() : guess_crs(source, map->span(), map->degrees_expected);
  ImportedField imported;
  imported.field = place_field(source, map->extent(*crs), *crs, request, map->is_raster());
  imported.mosaic = map->mosaic(*crs, imported.field);
  return imported;
}

}  // namespace

ImportedField import_field(const ImportRequest& request, Warnings& warnings) {
  if (request.heading && !std::isfinite(*request.heading)) {
    throw InputError("region.heading is not a number. Give degrees clockwise from north");
  }
  ImportedField imported;
  if (request.region_file) {
    const Source source{*request.region_file, "region", &warnings, "file",
                        !request.region_crs.value_or("").empty()};
    const Boundary boundary = read_boundary(source, request.features);
    imported.chosen_by_name = boundary.chosen_by_name;
    imported.field = field_from_boundary(source, boundary, request);
  } else if (request.ring) {
    imported.field = field_from_ring(*request.ring);
  } else if (!request.workload_file) {
    throw InputError("there is no field to read. Set region.file or workload.file");
  }

  if (!request.workload_file) {
    imported.mosaic = uniform_mosaic(imported.field.outline);
    return imported;
  }
  const Source source{*request.workload_file, "workload", &warnings, "file",
                      request.ring || !request.workload_crs.value_or("").empty()};
  if (request.region_file || request.ring) {
    imported.mosaic = map_on_field(source, request, imported.field);
  } else {
    imported = map_alone(source, request);
  }
  check_work(source, imported.field, imported.mosaic);
  return imported;
}

}  // namespace sweepsim::geo
