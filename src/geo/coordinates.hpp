// Coordinate systems: which one a file is in, and how to get from it to metres and back.
#pragma once

#include <ogr_srs_api.h>

#include <memory>
#include <optional>
#include <string>

#include "geometry.hpp"
#include "messages.hpp"

namespace sweepsim::geo {

/// A horizontal coordinate system, with x as easting or longitude. By default a plane without a name.
class Crs {
 public:
  Crs() = default;
  /// Copies what a dataset declares, which may be nothing.
  explicit Crs(OGRSpatialReferenceH declared);
  static Crs wgs84();
  /// From "planar" or "", an authority's code, WKT or a PROJ string. Never opens a file or an address.
  static std::optional<Crs> parse(const std::string& text);

  [[nodiscard]] bool is_named() const { return handle_ != nullptr; }
  [[nodiscard]] bool is_geographic() const;
  [[nodiscard]] std::string wkt() const;
  /// The number of its EPSG code, or "".
  [[nodiscard]] std::string epsg_code() const;
  [[nodiscard]] OGRSpatialReferenceH handle() const { return handle_.get(); }

 private:
  std::shared_ptr<void> handle_;
};

/// Changes nothing if the systems are the same, or if either has no name.
class Projection {
 public:
  Projection(const Crs& from, const Crs& to);
  [[nodiscard]] bool is_identity() const { return handle_ == nullptr; }
  /// A point that has no image becomes infinite.
  void apply(Line& points) const;

 private:
  std::shared_ptr<void> handle_;
};

/// The system that the key `region.crs` or `workload.crs` names, if it is set.
std::optional<Crs> chosen_crs(const Source& source, const std::optional<std::string>& key);

bool fits_degrees(const Box& box);
/// Whether the numbers, read as degrees, make something the size of a field.
bool looks_like_degrees(const Line& points);
/// WGS 84 or a plane, for a file that does not say. Warns where the numbers leave doubt.
Crs guess_crs(const Source& source, const Line& points, bool degrees_expected);

/// The system of the map coordinates for a field with these corners: `input` itself if that is planar, else
/// a transverse Mercator projection from the corners' south-west. Refuses degrees that cannot be a field.
Crs map_crs_for(const Source& source, const Crs& input, const Line& corners);

std::string describe(Point point);
std::string describe(const Box& box);

}  // namespace sweepsim::geo
