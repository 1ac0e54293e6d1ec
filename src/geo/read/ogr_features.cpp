// Features from the formats that GDAL reads for us: Shapefile, GeoPackage, GML and WKT.
#include <fmt/core.h>
#include <ogr_api.h>

#include "features.hpp"
#include "files.hpp"
#include "gdal_access.hpp"
#include "repair.hpp"
#include "systems.hpp"

namespace sweepsim::geo {
namespace {

Line points_of(OGRGeometryH curve) {
  Line line;
  for (int i = 0; i < OGR_G_GetPointCount(curve); ++i)
    line.push_back({OGR_G_GetX(curve, i), OGR_G_GetY(curve, i)});
  return line;
}

void collect_shapes(OGRGeometryH geometry, Feature& feature) {
  if (geometry == nullptr) return;
  const std::shared_ptr<void> linear(OGR_G_GetLinearGeometry(geometry, 0, nullptr), OGR_G_DestroyGeometry);
  std::vector<OGRGeometryH> parts{linear.get()};
  for (std::size_t next = 0; next < parts.size(); ++next) {
    OGRGeometryH part = parts[next];
    if (part == nullptr || OGR_G_IsEmpty(part) != 0) continue;
    const OGRwkbGeometryType type = wkbFlatten(OGR_G_GetGeometryType(part));
    if (type == wkbPoint) feature.points.push_back(points_of(part).front());
    if (type == wkbLineString) feature.lines.push_back(points_of(part));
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

void copy_attributes(OGRFeatureH row, Features& features) {
  for (int i = 0; i < OGR_F_GetFieldCount(row); ++i) {
    OGRFieldDefnH field = OGR_F_GetFieldDefnRef(row, i);
    const OGRFieldType type = OGR_Fld_GetType(field);
    if (OGR_F_IsFieldSetAndNotNull(row, i) == 0) {
      features.set(OGR_Fld_GetNameRef(field), no_data);
    } else if (type == OFTReal || type == OFTInteger || type == OFTInteger64) {
      features.set(OGR_Fld_GetNameRef(field), OGR_F_GetFieldAsDouble(row, i));
    } else if (type != OFTBinary) {
      features.set(OGR_Fld_GetNameRef(field), OGR_F_GetFieldAsString(row, i));
    }
  }
}

void add_layers(const Source& source, const Dataset& dataset, Features& features, bool may_have_prj) {
  for (int i = 0; i < GDALDatasetGetLayerCount(dataset.get()); ++i) {
    OGRLayerH layer = GDALDatasetGetLayer(dataset.get(), i);
    refuse_if_gdal_failed(source);
    const Crs crs = declared_to_gdal(source, OGR_L_GetSpatialRef(layer), may_have_prj);
    forget_gdal_messages();
    while (const std::shared_ptr<void> row{OGR_L_GetNextFeature(layer), OGR_F_Destroy}) {
      collect_shapes(OGR_F_GetGeometryRef(row.get()), features.add(crs));
      copy_attributes(row.get(), features);
    }
  }
  refuse_if_gdal_failed(source);
}

}  // namespace

void add_shapefile(const Source& source, Features& features) {
  if (!sidecar(source, ".shx"))
    source.refuse("its .shx file is missing. Keep a Shapefile's .shx, .dbf and .prj beside the .shp");
  const std::size_t first = features.all.size();
  add_layers(source, open_dataset(source, source.location(), "ESRI Shapefile", GDAL_OF_VECTOR), features,
             true);
  // The format tells holes by their winding, which many writers ignore.
  for (std::size_t i = first; i < features.all.size(); ++i)
    features.all[i].polygons = nested_by_position(features.all[i].polygons);
}

void add_geopackage(const Source& source, Features& features) {
  const Dataset dataset = open_dataset(source, source.location(), "GPKG", GDAL_OF_VECTOR | GDAL_OF_RASTER);
  if (GDALDatasetGetLayerCount(dataset.get()) == 0 && GDALGetRasterCount(dataset.get()) > 0)
    refuse_format(source, "a GeoPackage of raster tiles", convert_raster);
  add_layers(source, dataset, features, false);
}

void add_gml(const Source& source, const std::string& text, const std::vector<std::string>& systems,
             Features& features) {
  const std::size_t first = features.all.size();
  // In memory, so that GDAL leaves no .gfs file beside the user's.
  const std::string path = memory_file(fmt::format("{}.{}.{}.gml", source.section, source.key, first), text);
  add_layers(source, open_dataset(source, path, "GML", GDAL_OF_VECTOR), features, false);
  const auto is_named = [](const Feature& feature) { return feature.crs.is_named(); };
  if (systems.empty() || source.crs_is_given ||
      std::all_of(features.all.begin() + long(first), features.all.end(), is_named))
    return;
  if (systems.size() > 1) {
    source.refuse(fmt::format("it mixes the systems {} and {}. Export it in one", excerpt(systems[0]),
                              excerpt(systems[1])));
  }
  const Crs crs = declared_by_text(source, systems.front(), "its srsName");
  for (std::size_t i = first; i < features.all.size(); ++i) features.all[i].crs = crs;
}

void add_wkt(const Source& source, std::string text, Crs crs, Features& features) {
  std::ranges::replace(text, '\n', ' ');
  for (char* rest = text.data(); *(rest += std::strspn(rest, " \t")) != '\0';) {
    const std::string_view start(rest, strnlen(rest, 200));
    if (lower_case(start.substr(0, 5)) == "srid=" && start.find(';') != std::string::npos) {
      const std::string code(start.substr(5, start.find(';') - 5));
      crs = code == "0" ? Crs() : declared_by_text(source, code, "its SRID");
      rest += start.find(';') + 1;
    }
    OGRGeometryH parsed = nullptr;
    if (OGR_G_CreateFromWkt(&rest, nullptr, &parsed) != OGRERR_NONE) {
      source.refuse(
          fmt::format("the text from {} is not WKT such as POLYGON ((0 0, 9 0, 9 5, 0 0)), with x and y at "
                      "each corner. Correct it",
                      excerpt(start)));
    }
    const std::shared_ptr<void> geometry(parsed, OGR_G_DestroyGeometry);
    collect_shapes(parsed, features.add(crs));
  }
}

}  // namespace sweepsim::geo
