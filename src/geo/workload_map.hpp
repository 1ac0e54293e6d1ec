// What the import needs of a workload file, be it a raster or a table of points.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "coordinates.hpp"
#include "geometry.hpp"
#include "messages.hpp"
#include "mosaic.hpp"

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
  [[nodiscard]] virtual std::optional<Crs> declared_crs() const = 0;
  /// Whether its columns are called longitude and latitude, which leaves the datum open.
  [[nodiscard]] virtual bool names_degrees() const { return false; }
  [[nodiscard]] virtual bool is_raster() const { return false; }
  /// Points that span the file, in its own coordinates.
  [[nodiscard]] virtual Line span() const = 0;
  /// The region that the data stands for when no other is given, in the file's coordinates.
  [[nodiscard]] virtual Polygons extent(const Crs& crs) const = 0;
  /// The map inside a field, given that the file's coordinates are in `crs`.
  [[nodiscard]] virtual Mosaic mosaic(const Crs& crs, const PlacedField& field) const = 0;
};

/// `band` is a number from 1, or a band's description.
std::unique_ptr<WorkloadMap> open_geotiff(const Source& source, const std::optional<std::string>& band);
std::unique_ptr<WorkloadMap> open_ascii_grid(const Source& source, const std::string& text);

struct Samples {
  Line places;
  std::vector<double> values;
  bool names_degrees = false;
};

/// Every place takes the value of the nearest sample.
std::unique_ptr<WorkloadMap> nearest_sample_map(const Source& source, Samples samples);

/// Says where the map and the field lie, both in the map's coordinates.
[[noreturn]] void refuse_missed_field(const Source& source, const Box& map, const Crs& crs,
                                      const PlacedField& field);

/// The field's corners in another system.
Line corners_in(const Crs& crs, const PlacedField& field);

}  // namespace sweepsim::geo
