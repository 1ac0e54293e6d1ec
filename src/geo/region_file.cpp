#include "region_file.hpp"

#include <cpl_json.h>
#include <fmt/core.h>
#include <ogr_api.h>

#include <filesystem>

#include "gdal_access.hpp"
#include "text.hpp"

namespace sweepsim::geo {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t most_corners = 20'000;

struct Feature {
  std::string name;
  Polygons polygons;
  Polygons closed_lines;  // a boundary that was driven or drawn as a track
  Line first_line;
  std::size_t crs = 0;  // index into Contents::systems
};

struct Contents {
  std::vector<Feature> features;
  std::vector<Crs> systems;
  bool degrees_expected = false;
};

Line points_of(OGRGeometryH curve) {
  Line line;
  for (int i = 0; i < OGR_G_GetPointCount(curve); ++i)
    line.push_back({OGR_G_GetX(curve, i), OGR_G_GetY(curve, i)});
  return line;
}

void collect_areas(OGRGeometryH geometry, Feature& feature) {
  if (geometry == nullptr) return;
  const std::shared_ptr<void> linear(OGR_G_GetLinearGeometry(geometry, 0, nullptr), OGR_G_DestroyGeometry);
  std::vector<OGRGeometryH> parts{linear.get()};
  for (std::size_t next = 0; next < parts.size(); ++next) {
    OGRGeometryH part = parts[next];
    if (part == nullptr || OGR_G_IsEmpty(part) != 0) continue;
    const OGRwkbGeometryType type = wkbFlatten(OGR_G_GetGeometryType(part));
    if (type == wkbLineString) {
      const Line line = points_of(part);
      if (feature.first_line.empty()) feature.first_line = line;
      if (line.size() >= 4 && line.front() == line.back()) feature.closed_lines.push_back({line});
      continue;
    }
    if (type == wkbPolygon) feature.polygons.emplace_back();
    for (int i = 0; i < OGR_G_GetGeometryCount(part); ++i) {
      if (type == wkbPolygon) {
        feature.polygons.back().push_back(points_of(OGR_G_GetGeometryRef(part, i)));
      } else {
        parts.push_back(OGR_G_GetGeometryRef(part, i));
      }
    }
  }
}

/// The attribute called "name", or else the first one that holds text.
std::string name_of(OGRFeatureH feature) {
  std::string first_text;
  for (int i = 0; i < OGR_F_GetFieldCount(feature); ++i) {
    OGRFieldDefnH field = OGR_F_GetFieldDefnRef(feature, i);
    std::string value = OGR_F_GetFieldAsString(feature, i);
    if (lower_case(OGR_Fld_GetNameRef(field)) == "name" && !value.empty()) return value;
    if (first_text.empty() && OGR_Fld_GetType(field) == OFTString) first_text = value;
  }
  return first_text;
}

Contents read_with_gdal(const Source& source, const std::string& path, const char* driver) {
  const Dataset dataset = open_dataset(source, path, driver, GDAL_OF_VECTOR);
  Contents contents;
  for (int i = 0; i < GDALDatasetGetLayerCount(dataset.get()); ++i) {
    OGRLayerH layer = GDALDatasetGetLayer(dataset.get(), i);
    contents.systems.emplace_back(OGR_L_GetSpatialRef(layer));
    while (const std::shared_ptr<void> row{OGR_L_GetNextFeature(layer), OGR_F_Destroy}) {
      Feature& feature = contents.features.emplace_back();
      feature.name = name_of(row.get());
      feature.crs = contents.systems.size() - 1;
      collect_areas(OGR_F_GetGeometryRef(row.get()), feature);
    }
  }
  refuse_if_gdal_failed(source);
  return contents;
}

bool is_nested_positions(const CPLJSONObject& node, int depth) {
  const CPLJSONArray items = node.ToArray();
  if (node.GetType() != CPLJSONObject::Type::Array || (depth == 0 && items.Size() < 2)) return false;
  for (int i = 0; i < items.Size(); ++i) {
    // GDAL itself reports text in place of a number.
    if (depth == 0 ? items[i].GetType() == CPLJSONObject::Type::Null
                   : !is_nested_positions(items[i], depth - 1)) {
      return false;
    }
  }
  return true;
}

/// GDAL drops a ring with a missing number without a word, and a pond would vanish with it.
void check_positions(const Source& source, const CPLJSONObject& node, int feature) {
  const std::string type = lower_case(node.GetString("type"));
  if ((type == "polygon" || type == "multipolygon") &&
      !is_nested_positions(node.GetObj("coordinates"), type == "polygon" ? 2 : 3)) {
    source.refuse(
        fmt::format("feature {} has a corner with a missing number, or brackets at the wrong depth. "
                    "Write each polygon as [[[x, y], [x, y], ...]]",
                    feature));
  }
  if (type == "feature") check_positions(source, node.GetObj("geometry"), feature);
  const bool lists_features = type == "featurecollection";
  const CPLJSONArray members = node.GetArray(lists_features ? "features" : "geometries");
  for (int i = 0; members.IsValid() && i < members.Size(); ++i)
    check_positions(source, members[i], lists_features ? i : feature);
}

Contents read_geojson(const Source& source, const std::string& text) {
  Contents contents = read_with_gdal(source, memory_file("region.geojson", text), "GeoJSON");
  CPLJSONDocument document;
  if (!document.LoadMemory(text)) refuse_if_gdal_failed(source);
  check_positions(source, document.GetRoot(), 0);
  // GDAL reports WGS 84 whenever the file is silent, but many such files are planar.
  if (document.GetRoot().GetObj("crs").GetType() != CPLJSONObject::Type::Object) {
    contents.systems.assign(contents.systems.size(), Crs());
  }
  contents.degrees_expected = true;
  return contents;
}

Contents read_kml(const Source& source, std::string_view text) {
  // The text is UTF-8 by now, whatever its declaration says.
  if (text.starts_with("<?xml") && text.find("?>") != std::string::npos)
    text.remove_prefix(text.find("?>") + 2);
  std::string plain = R"(<?xml version="1.0"?>)";
  for (const char c : text) {
    // Google Earth allows a space after a coordinate's comma, where GDAL would start a new point.
    if (c != ' ' || plain.back() != ',') plain += c;
  }
  return read_with_gdal(source, memory_file("region.kml", plain), "KML");
}

Contents read_wkt(const Source& source, std::string text) {
  Contents contents;
  contents.systems.emplace_back();
  std::replace(text.begin(), text.end(), '\n', ' ');
  for (char* rest = text.data(); !trimmed(rest).empty();) {
    rest += std::string_view(rest).find_first_not_of(" \t");
    const std::string_view start = rest;
    if (lower_case(start.substr(0, 5)) == "srid=" && start.find(';') != std::string::npos) {
      const std::string code(start.substr(5, start.find(';') - 5));
      const std::optional<Crs> crs = code == "0" ? Crs() : Crs::parse(code);
      if (!crs)
        source.refuse(fmt::format("SRID {} is not known. Remove it and set region.crs", excerpt(code)));
      contents.systems.push_back(*crs);
      rest += start.find(';') + 1;
    }
    OGRGeometryH parsed = nullptr;
    if (OGR_G_CreateFromWkt(&rest, nullptr, &parsed) != OGRERR_NONE) {
      source.refuse(
          fmt::format("the text from {} is not GeoJSON, KML or WKT such as POLYGON ((0 0, 9 0, 9 5, 0 0)). "
                      "Correct it, or give "
                      "a Shapefile's .shp or a GeoPackage",
                      excerpt(start)));
    }
    const std::shared_ptr<void> geometry(parsed, OGR_G_DestroyGeometry);
    contents.features.emplace_back().crs = contents.systems.size() - 1;
    collect_areas(parsed, contents.features.back());
  }
  return contents;
}

Contents read_contents(const Source& source) {
  const std::string start = read_start(source, 16);
  if (start.starts_with("SQLite format 3")) return read_with_gdal(source, source.path, "GPKG");
  if (start.starts_with("\0\0\x27\x0a"sv)) {
    std::filesystem::path index = source.path;
    if (!exists(index.replace_extension(".shx")) && !exists(index.replace_extension(".SHX"))) {
      source.refuse("its .shx file is missing. Keep a Shapefile's .shx, .dbf and .prj beside the .shp");
    }
    return read_with_gdal(source, source.path, "ESRI Shapefile");
  }
  if (start.starts_with("PK\3\4"))
    source.refuse("it is a zip archive. Unpack it, and name the .shp or .kml inside");
  if (start.starts_with("II*") || start.starts_with("MM\0*"sv)) {
    source.refuse("it is a raster, not a boundary. Give it as workload.file");
  }
  const Text decoded = read_text(source);
  const std::string text(trimmed(decoded.utf8));
  if (!text.starts_with('{') && !text.starts_with('<')) return read_wkt(source, text);
  try {
    return text.starts_with('{') ? read_geojson(source, text) : read_kml(source, text);
  } catch (const InputError& error) {
    if (!decoded.encoding_guessed) throw;
    throw InputError(std::string(error.what()) + ". It is not in UTF-8, which may be the cause");
  }
}

std::string list_fields(const std::vector<Feature>& features, const std::vector<std::size_t>& fields) {
  constexpr std::size_t most_listed = 20;
  std::string list;
  for (std::size_t i = 0; i < std::min(fields.size(), most_listed); ++i) {
    const Feature& feature = features[fields[i]];
    list +=
        fmt::format("\n  {}: {}near {}", fields[i], feature.name.empty() ? "" : excerpt(feature.name) + " ",
                    describe(bounds(feature.polygons).centre()));
  }
  if (fields.size() > most_listed) list += fmt::format("\n  and {} more", fields.size() - most_listed);
  return list;
}

std::size_t choose_feature(const Source& source, const std::vector<Feature>& features,
                           std::optional<std::int64_t> wanted) {
  std::vector<std::size_t> fields;
  for (std::size_t i = 0; i < features.size(); ++i) {
    if (!features[i].polygons.empty()) fields.push_back(i);
  }
  if (fields.empty())
    source.refuse("it holds no polygon. Draw the field as a polygon, not as points or open lines");
  if (!wanted && fields.size() == 1) return fields.front();
  if (wanted && std::count(fields.begin(), fields.end(), static_cast<std::size_t>(*wanted)) == 1) {
    return static_cast<std::size_t>(*wanted);
  }
  const std::string fault = wanted ? fmt::format("it has no polygon as feature {}", *wanted)
                                   : fmt::format("it holds {} fields", fields.size());
  source.refuse(fault + ". Set region.feature to one of these numbers:" + list_fields(features, fields));
}

}  // namespace

std::pair<Line, std::optional<Crs>> read_line(const Source& source) {
  const Contents contents = read_contents(source);
  for (const Feature& feature : contents.features) {
    const Crs& crs = contents.systems[feature.crs];
    if (feature.first_line.size() >= 2)
      return {feature.first_line, crs.is_named() ? std::optional(crs) : std::nullopt};
  }
  source.refuse("it holds no line. Give a guidance line from A to B, or the heading in degrees");
}

Boundary read_boundary(const Source& source, std::optional<std::int64_t> feature) {
  Contents contents = read_contents(source);
  std::vector<Feature>& features = contents.features;
  if (std::all_of(features.begin(), features.end(), [](const Feature& f) { return f.polygons.empty(); })) {
    for (Feature& track : features) track.polygons = track.closed_lines;
  }
  const std::size_t chosen = choose_feature(source, features, feature);

  Boundary boundary{std::move(features[chosen].polygons), static_cast<std::int64_t>(chosen), std::nullopt,
                    contents.degrees_expected};
  if (const Crs& crs = contents.systems[features[chosen].crs]; crs.is_named()) boundary.declared_crs = crs;
  std::size_t corners = 0;
  for_each_ring(boundary.polygons, [&](const Ring& ring) { corners += ring.size(); });
  if (corners > most_corners) {
    source.refuse(
        fmt::format("the field has {} corners, and the limit is {}. Thin them with ogr2ogr -simplify",
                    corners, most_corners));
  }
  return boundary;
}

}  // namespace sweepsim::geo
