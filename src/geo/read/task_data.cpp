// Features from ISOXML task data (ISO 11783-10): each partfield, less its obstacles, with its guidance lines.
#include <fmt/core.h>

#include "files.hpp"
#include "plane/shape.hpp"
#include "repair.hpp"
#include "xml.hpp"

namespace sweepsim::geo {
namespace {

/// Attribute A gives the type of a polygon (PLN) and of a line (LSG).
enum TaskDataType : std::uint8_t {
  boundary_polygon = 1,
  water_polygon = 3,
  obstacle_polygon = 6,  ///< buildings and roads lie between these two
  interior_line = 2,
  guidance_line = 5,
};

int type_of(Element element) {
  return int(std::clamp(parse_number(text_of(element, "A")).value_or(0), 0.0, 99.0));
}

Line task_points(const Source& source, Element line) {
  Line points;
  for (Element point : elements_in(line, {"PNT"})) points.push_back(place_of(source, point, "D", "C"));
  return points;
}

Polygons task_polygons(const Source& source, Element polygon) {
  Polygons shells;
  Polygon holes{Ring()};
  for (Element line : elements_in(polygon, {"LSG"})) {
    Ring ring = closed(task_points(source, line));
    if (!ring.empty())
      (type_of(line) == interior_line ? holes : shells.emplace_back()).push_back(std::move(ring));
  }
  if (shells.empty()) return {};
  shells.front().insert(shells.front().end(), holes.begin() + 1, holes.end());
  return shells.size() > 1 ? nested_by_position(shells) : shells;
}

void add_partfield(const Source& source, Element partfield, Features& features) {
  Feature& feature = features.add(Crs::wgs84());
  Polygons obstacles;
  for (Element shape : elements_in(partfield, {"PLN", "GGP", "LSG"})) {
    const int type = type_of(shape);
    if (is_called(shape, "PLN")) {
      const bool is_obstacle = water_polygon <= type && type <= obstacle_polygon;
      if (is_obstacle || type == boundary_polygon)
        std::ranges::move(task_polygons(source, shape),
                          std::back_inserter(is_obstacle ? obstacles : feature.polygons));
      continue;
    }
    for (Element line : is_called(shape, "LSG") ? std::vector{shape} : elements_in(shape, {"LSG"})) {
      if (type_of(line) == guidance_line) feature.lines.push_back(task_points(source, line));
    }
  }
  if (!obstacles.empty() && !feature.polygons.empty())
    feature.polygons = difference(repaired(source, feature.polygons), area_within(obstacles));
  for (const char* label : {"C", "B", "A"}) features.set(label, text_of(partfield, label));
}

}  // namespace

void add_task_data(const Source& source, Element root, Features& features) {
  for (Element element : elements_in(root, {"PFD", "XFR"})) {
    if (is_called(element, "PFD")) {
      add_partfield(source, element, features);
    } else if (const std::string name = text_of(element, "A") + ".XML"; lower_case(name).starts_with("pfd")) {
      const std::optional<Source> part = file_beside(source, name);
      if (!part)
        source.refuse(fmt::format("its fields are in {}, which is missing. Keep the TASKDATA folder whole",
                                  excerpt(name)));
      const XmlFile file(*part, read_text(*part).utf8);
      for (Element partfield : elements_in(file.root(), {"PFD"})) add_partfield(*part, partfield, features);
    }
  }
}

}  // namespace sweepsim::geo
