// Tells files apart by their content, and says what to do with those that sweepsim does not read.
#pragma once

#include <cstdint>

#include "text.hpp"

namespace sweepsim::geo {

enum class Format : std::uint8_t {
  archive,
  geotiff,
  ascii_grid,
  shapefile,
  geopackage,
  json,
  xml,
  wkt,
  occupancy_map,
  mission_planner,
  table,  ///< any other text
};

struct InputFile {
  Source source;
  Format format;
  Text text = {};  ///< of the formats that are text
};

InputFile identified(const Source& source);

/// The formats that the source's key takes, in words.
inline const char* formats_for(const Source& source) {
  return source.section == "workload" ? "a GeoTIFF, an ESRI ASCII grid, a table of points, or points or "
                                        "zones in a Shapefile, GeoPackage, GeoJSON, KML or GML"
                                      : "GeoJSON, KML, a Shapefile, GeoPackage, GML, WKT, GPX, ISOXML, a "
                                        ".plan or .poly, a table of corners or a ROS map";
}

/// `what` is such as "a PDF document".
[[noreturn]] void refuse_format(const Source& source, const std::string& what, const std::string& cure);

inline constexpr const char* convert_vector = "Convert it: ogr2ogr field.gpkg FILE";
inline constexpr const char* convert_raster = "Convert it: gdal_translate FILE map.tif";

}  // namespace sweepsim::geo
