// Reads a field's boundary from GeoJSON, KML, a Shapefile, a GeoPackage or WKT.
#pragma once

#include <cstdint>
#include <optional>

#include "coordinates.hpp"
#include "geometry.hpp"
#include "messages.hpp"

namespace sweepsim::geo {

struct Boundary {
  Polygons polygons;  ///< as drawn, in the file's coordinates
  std::int64_t feature = 0;
  std::optional<Crs> declared_crs;
  bool degrees_expected = false;  ///< The format's default is longitude and latitude.
};

/// Without `feature`, the file must hold exactly one field; the refusal lists them.
Boundary read_boundary(const Source& source, std::optional<std::int64_t> feature);

/// The first line in a file, and the system that the file declares.
std::pair<Line, std::optional<Crs>> read_line(const Source& source);

}  // namespace sweepsim::geo
