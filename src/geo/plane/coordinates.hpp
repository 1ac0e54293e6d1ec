// Coordinate systems, and the ways between them.
#pragma once

#include <ogr_srs_api.h>

#include <memory>
#include <optional>
#include <string>

#include "geometry.hpp"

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
  [[nodiscard]] std::string name() const;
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

/// A warning, if PROJ knows no shift between the two datums at a place of the first system.
std::optional<std::string> guessed_shift(const Crs& from, const Crs& to, Point place);

std::string describe(Point point);
std::string describe(const Box& box);

}  // namespace sweepsim::geo
