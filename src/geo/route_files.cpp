// These files hold only numbers and fixed words, so they are formatted directly, a feature or item a line.
#include "route_files.hpp"

#include <fmt/core.h>

#include <functional>

namespace sweepsim::geo {
namespace {

class Exporter {
 public:
  Exporter(const Placement& placement, const Crs& target)
      : frame_(placement.frame), onward_(placement.map_crs, target) {}

  [[nodiscard]] Line operator()(Line line) const {
    for (Point& p : line) p = frame_.to_map(p);
    onward_.apply(line);
    return line;
  }

 private:
  Frame frame_;
  Projection onward_;
};

template <class Items, class Format>
std::string json_list(const Items& items, Format format, const char* separator = ",") {
  std::string list;
  for (const auto& item : items) list += (list.empty() ? "" : separator) + format(item);
  return '[' + list + ']';
}

/// A plain geometry for one part, a Multi one for several, and null for none.
template <class Parts, class Format>
std::string geometry(const char* type, const Parts& parts, Format format) {
  if (parts.empty()) return "null";
  const bool several = parts.size() > 1;
  return fmt::format(R"({{"type":"{}{}","coordinates":{}}})", several ? "Multi" : "", type,
                     several ? json_list(parts, format) : format(parts.front()));
}

/// GeoJSON means WGS 84 unless it has this member, which GDAL and QGIS read.
std::string crs_member(const Crs& crs) {
  const std::string code = crs.epsg_code();
  if (code == "4326" || (code.empty() && (!crs.is_named() || crs.is_geographic()))) return "";
  std::string name = code.empty() ? "" : "urn:ogc:def:crs:EPSG::" + code;
  for (const char c : code.empty() ? crs.wkt() : "") {
    if (c == '"' || c == '\\') name += '\\';
    name += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  return fmt::format(R"("crs":{{"type":"name","properties":{{"name":"{}"}}}},)", name);
}

}  // namespace

std::string geojson_text(const std::vector<Assignment>& assignments, const Placement& placement) {
  const Exporter exported(placement, placement.input_crs);
  const auto line = [&](const Line& points) {
    return json_list(exported(points), [](Point p) { return fmt::format("[{},{}]", p.x, p.y); });
  };
  const auto polygon = [&](const Polygon& rings) { return json_list(rings, line); };

  std::vector<std::string> features;
  for (std::size_t i = 0; i < assignments.size(); ++i) {
    const Assignment& assignment = assignments[i];
    const auto add_feature = [&](const char* kind, const std::string& shape) {
      features.push_back(fmt::format(
          R"({{"type":"Feature","properties":{{"kind":"{}","agent":{},"workload":{},"length":{}}},"geometry":{}}})",
          kind, i + 1, assignment.workload, assignment.route_length(), shape));
    };
    add_feature("subregion", geometry("Polygon", assignment.subregion, polygon));
    add_feature("route", geometry("LineString", assignment.route, line));
  }
  return fmt::format("{{\"type\":\"FeatureCollection\",{}\"features\":\n{}}}\n",
                     crs_member(placement.input_crs), json_list(features, std::identity{}, ",\n"));
}

std::string waypoints_text(const std::vector<Assignment>& assignments, const Placement& placement) {
  const Exporter exported(placement, placement.input_crs);
  std::string text =
      fmt::format("agent,part,time,{}\n", placement.input_crs.is_geographic() ? "longitude,latitude" : "x,y");
  for (std::size_t i = 0; i < assignments.size(); ++i) {
    for (std::size_t part = 0; part < assignments[i].route.size(); ++part) {
      const Line line = exported(assignments[i].route[part]);
      for (std::size_t k = 0; k < line.size(); ++k) {
        text += fmt::format("{},{},{},{},{}\n", i + 1, part + 1, assignments[i].times[part][k], line[k].x,
                            line[k].y);
      }
    }
  }
  return text;
}

std::vector<std::string> plan_texts(const std::vector<Assignment>& assignments, const Placement& placement,
                                    double altitude) {
  const Exporter exported(placement, Crs::wgs84());
  std::vector<std::string> plans;
  for (const Assignment& assignment : assignments) {
    Line stops;
    for (const Line& line : assignment.route) stops.insert(stops.end(), line.begin(), line.end());
    stops = exported(stops);
    std::string& plan = plans.emplace_back();
    if (stops.empty()) continue;
    // Command 16 is MAV_CMD_NAV_WAYPOINT, and frame 3 measures altitude from home.
    const auto item = [&, number = 0](Point p) mutable {
      return fmt::format(R"({{"type":"SimpleItem","autoContinue":true,"command":16,"doJumpId":{},"frame":3,)"
                         R"("params":[0,0,0,null,{:.9f},{:.9f},{}]}})",
                         ++number, p.y, p.x, altitude);
    };
    plan = fmt::format(R"({{"fileType":"Plan","version":1,"groundStation":"sweepsim",
"geoFence":{{"version":2,"circles":[],"polygons":[]}},
"rallyPoints":{{"version":2,"points":[]}},
"mission":{{"version":2,"firmwareType":0,"plannedHomePosition":[{:.9f},{:.9f},0],"items":
{}}}}}
)",
                       stops.front().y, stops.front().x, json_list(stops, item, ",\n"));
  }
  return plans;
}

}  // namespace sweepsim::geo
