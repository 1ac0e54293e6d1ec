// What the import needs of a workload file, be it a raster, points or zones.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "mosaic.hpp"
#include "plane/coordinates.hpp"
#include "plane/geometry.hpp"
#include "source.hpp"

namespace sweepsim::geo {

/// A field on the map and in its sweep frame.
struct PlacedField {
  Crs input_crs;
  Crs map_crs;
  double heading = 0;
  Frame frame;
  Polygons outline;  ///< in the sweep frame, oriented
};

class WorkloadMap {
 public:
  virtual ~WorkloadMap() = default;

  /// What the file says of its coordinates, if anything.
  [[nodiscard]] virtual Crs declared_crs() const = 0;
  /// Whether its columns are called longitude and latitude, which leaves the datum open.
  [[nodiscard]] virtual bool names_degrees() const { return false; }
  [[nodiscard]] virtual bool is_raster() const { return false; }
  /// Points that span the file, in its own coordinates.
  [[nodiscard]] virtual Line span() const = 0;
  /// The region that the data stands for when no other is given, in the file's coordinates.
  [[nodiscard]] virtual Polygons extent(const Crs& crs) const = 0;
  /// The map inside a field, given that the file's coordinates are in `crs`.
  [[nodiscard]] virtual Mosaic mosaic(const Crs& crs, const PlacedField& field) const = 0;

  bool degrees_expected = false;  ///< The format's default is longitude and latitude.
};

struct ValueChoice {
  std::optional<std::string> column;  ///< or a raster's band: a number from 1, or its description
  bool clamp_negative = false;
};
inline constexpr const char* clamp_cure = "set workload.clamp_negative = true to take such values as 0";

/// `prefer_planar` decides between a table's x and y, and its longitude and latitude.
std::unique_ptr<WorkloadMap> open_workload(const Source& source, const ValueChoice& choice,
                                           bool prefer_planar);

class RasterFile;
std::unique_ptr<WorkloadMap> raster_map(RasterFile file);
/// The zones are as drawn.
std::unique_ptr<WorkloadMap> zone_map(const Source& source, std::vector<Zone> zones, const Crs& crs);

struct Samples {
  Line places = {};
  std::vector<double> values = {};
  std::vector<std::size_t> rows = {};  ///< where each stands in the file
  Crs crs = {};
  bool names_degrees = false;
  const char* row_word = "line";
};

/// Every place takes the value of the nearest sample.
std::unique_ptr<WorkloadMap> nearest_sample_map(const Source& source, Samples samples);

/// Says where the map and the field lie, both in the map's coordinates.
[[noreturn]] void refuse_missed_field(const Source& source, const Box& map, const Crs& crs,
                                      const PlacedField& field);

/// The field's corners in another system.
Line corners_in(const Crs& crs, const PlacedField& field);

}  // namespace sweepsim::geo
