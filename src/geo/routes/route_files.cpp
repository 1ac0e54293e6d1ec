#include "route_files.hpp"

#include <fmt/core.h>
#include <ogrsf_frmts.h>

namespace sweepsim::geo {
namespace {

template <class Curve>
Curve curve_through(const Line& points) {
  Curve curve;
  for (const Point p : points) curve.addPoint(p.x, p.y);
  return curve;
}

OGRMultiPolygon exported_area(Polygons area, const Exporter& exported, bool in_degrees) {
  for_each_ring(area, [&](Ring& ring) { ring = exported(ring); });
  if (in_degrees && !area.empty())
    for_each_ring(area, [longitude = area[0][0][0].x](Ring& ring) { bring_near(ring, longitude); });
  // Rounding can make parts cross that only touched.
  area = made_valid(area);
  orient(area);
  if (in_degrees) for_each_ring(area, [](Ring& ring) { bring_near(ring, 0); });
  OGRMultiPolygon parts;
  for (const Polygon& rings : area) {
    OGRPolygon polygon;
    for (const Ring& ring : rings) polygon.addRingDirectly(curve_through<OGRLinearRing>(ring).clone());
    parts.addGeometry(&polygon);
  }
  return parts;
}

/// A plain geometry for one part, a Multi one for several, and null for none. Degrees are cut at the
/// antimeridian.
OGRGeometry* finished(const OGRGeometryCollection& parts, bool in_degrees) {
  if (parts.IsEmpty() != 0) return nullptr;
  const OGRGeometry* whole = parts.getNumGeometries() == 1 ? parts.getGeometryRef(0) : &parts;
  OGREnvelope box;
  whole->getEnvelope(&box);
  if (!in_degrees || box.MaxX - box.MinX < 180) return whole->clone();
  CPLStringList options;
  options.SetNameValue("WRAPDATELINE", "YES");
  return OGRGeometryFactory::transformWithOptions(whole, nullptr, options.List());
}

/// GeoJSON means WGS 84 unless it has this member, which GDAL and QGIS read.
std::string crs_member(const Crs& crs) {
  const std::string code = crs.epsg_code();
  if (code == "4326" || !crs.is_named() || (code.empty() && crs.is_geographic())) return "";
  std::string name = code.empty() ? "" : "urn:ogc:def:crs:EPSG::" + code;
  for (const char c : code.empty() ? crs.wkt() : "") {
    if (c == '"' || c == '\\') name += '\\';
    name += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  return fmt::format(R"("crs":{{"type":"name","properties":{{"name":"{}"}}}},)", name);
}

}  // namespace

Exporter::Exporter(const Plan& plan, const Placement& placement, const Crs& target, Warnings& warnings)
    : lanes_(plan.lanes), sweep_(placement.frame), onward_(placement.map_crs, target) {
  const Point place = sweep_.to_map(lanes_.to_map(bounds(plan.field).centre()));
  const std::optional<std::string> doubt = guessed_shift(placement.map_crs, target, place);
  if (doubt && std::ranges::count(warnings, *doubt) == 0) warnings.push_back(*doubt);
}

std::string geojson_text(const Plan& plan, const Placement& placement, Warnings& warnings) {
  const bool in_degrees = placement.input_crs.is_geographic();
  const std::string member = crs_member(placement.input_crs);
  const Exporter exported(plan, placement, in_degrees && member.empty() ? Crs::wgs84() : placement.input_crs,
                          warnings);

  // Registered only now: the driver's reader must never see a user's file.
  RegisterOGRGeoJSON();
  const char* path = "/vsimem/routes.geojson";
  GDALDatasetUniquePtr file(
      GetGDALDriverManager()->GetDriverByName("GeoJSON")->Create(path, 0, 0, 0, GDT_Unknown, nullptr));
  CPLStringList options;
  options.SetNameValue("WRITE_NAME", "NO").SetNameValue("SIGNIFICANT_FIGURES", "17");
  OGRLayer* layer = file->CreateLayer("routes", nullptr, wkbUnknown, options.List());
  for (const auto& [name, type] :
       {std::pair{"kind", OFTString}, {"agent", OFTInteger}, {"workload", OFTReal}, {"length", OFTReal}}) {
    OGRFieldDefn field(name, type);
    layer->CreateField(&field);
  }
  for (std::size_t i = 0; i < plan.routes.size(); ++i) {
    const Route& route = plan.routes[i];
    const auto add_feature = [&](const char* kind, const OGRGeometryCollection& parts) {
      OGRFeature feature(layer->GetLayerDefn());
      feature.SetField("kind", kind);
      feature.SetField("agent", int(i + 1));
      feature.SetField("workload", route.work);
      feature.SetField("length", route.length());
      feature.SetGeometryDirectly(finished(parts, in_degrees));
      if (layer->CreateFeature(&feature) != OGRERR_NONE) throw std::bad_alloc();
    };
    add_feature("subregion", exported_area(plan.subregions[i], exported, in_degrees));
    OGRMultiLineString lines;
    for (const Line& line : route.lines())
      lines.addGeometryDirectly(curve_through<OGRLineString>(exported(line)).clone());
    add_feature("route", lines);
  }
  file.reset();
  vsi_l_offset size = 0;
  const GByte* bytes = VSIGetMemFileBuffer(path, &size, FALSE);
  std::string text(bytes, bytes + size);
  // The writer itself names only systems that have a code.
  return text.insert(text.find(R"("features")"), member);
}

std::string waypoints_text(const Plan& plan, const Placement& placement, Warnings& warnings) {
  const Exporter exported(plan, placement, placement.input_crs, warnings);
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
