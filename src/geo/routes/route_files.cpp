// These files hold only numbers and fixed words, so they are formatted directly, a feature a line.
#include "route_files.hpp"

#include <fmt/core.h>

#include <functional>

namespace sweepsim::geo {
namespace {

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

std::string geojson_text(const Plan& plan, const Placement& placement) {
  const Exporter exported(plan, placement, placement.input_crs);
  const auto line = [&](const Line& points) {
    return json_list(exported(points), [](Point p) { return fmt::format("[{},{}]", p.x, p.y); });
  };
  const auto polygon = [&](const Polygon& rings) { return json_list(rings, line); };

  std::vector<std::string> features;
  for (std::size_t i = 0; i < plan.routes.size(); ++i) {
    const Route& route = plan.routes[i];
    const auto add_feature = [&](const char* kind, const std::string& shape) {
      features.push_back(fmt::format(
          R"({{"type":"Feature","properties":{{"kind":"{}","agent":{},"workload":{},"length":{}}},"geometry":{}}})",
          kind, i + 1, route.work, route.length(), shape));
    };
    add_feature("subregion", geometry("Polygon", plan.subregions[i], polygon));
    add_feature("route", geometry("LineString", route.lines(), line));
  }
  return fmt::format("{{\"type\":\"FeatureCollection\",{}\"features\":\n{}}}\n",
                     crs_member(placement.input_crs), json_list(features, std::identity{}, ",\n"));
}

std::string waypoints_text(const Plan& plan, const Placement& placement) {
  const Exporter exported(plan, placement, placement.input_crs);
  std::string text =
      fmt::format("agent,part,time,{}\n", placement.input_crs.is_geographic() ? "longitude,latitude" : "x,y");
  for (std::size_t i = 0; i < plan.routes.size(); ++i) {
    for (std::size_t part = 0; part < plan.routes[i].parts.size(); ++part) {
      for (const Waypoint& waypoint : plan.routes[i].parts[part]) {
        const Point place = exported({waypoint.at}).front();
        text += fmt::format("{},{},{},{},{}\n", i + 1, part + 1, waypoint.time, place.x, place.y);
      }
    }
  }
  return text;
}

}  // namespace sweepsim::geo
