// Which coordinate system a file is in, and in which one its field is measured.
#pragma once

#include "plane/coordinates.hpp"
#include "source.hpp"

namespace sweepsim::geo {

/// Beyond this span, one flat map distorts areas by over 0.3%.
inline constexpr double most_degrees = 5;

/// The system that the key `region.crs` or `workload.crs` names, if it is set.
std::optional<Crs> chosen_crs(const Source& source, const std::optional<std::string>& key);

// A system that a file declares but that cannot be read is refused, unless the scenario gives another.

/// From WKT of any kind, a code, a PROJ string or Arc/Info's keywords. `place` says where the text stands.
Crs declared_by_text(const Source& source, const std::string& text, const std::string& place);
/// What the .prj file beside a file declares, if there is one.
Crs declared_beside(const Source& source);
/// The same for a table or WKT, unless the .prj belongs to a map of the same name.
Crs declared_beside_text(const Source& source);
/// What GDAL has found in a file, or else the .prj beside it.
Crs declared_to_gdal(const Source& source, OGRSpatialReferenceH found, bool may_have_prj);

bool fits_degrees(const Box& box);
/// The bounding box, with longitudes past 180 for a field that straddles the date line.
Box degree_bounds(const Line& points);
/// Whether the numbers, read as degrees, make something the size of a field.
bool looks_like_degrees(const Line& points);
/// WGS 84 or a plane, for a file that does not say. Warns where the numbers leave doubt.
Crs guess_crs(const Source& source, const Line& points, bool degrees_expected);

/// The system of the map coordinates for a field with these corners: `input` itself if its lengths are those
/// on the ground, else a transverse Mercator projection from the corners' south-west. Refuses degrees that
/// cannot be a field.
Crs map_crs_for(const Source& source, const Crs& input, const Line& corners);

/// The projection, with a warning if its datum shift at `place` is a guess.
Projection projection_for(const Source& source, const Crs& from, const Crs& to, Point place);

}  // namespace sweepsim::geo
