// The text of the GeoJSON and CSV files of routes.
#pragma once

#include <string>

#include "plane/coordinates.hpp"
#include "planner.hpp"

namespace sweepsim::geo {

/// The way from the sweep frame back to the user's coordinates.
struct Placement {
  Frame frame;
  Crs map_crs;
  Crs input_crs;
};

/// Takes points of a plan to a coordinate system.
class Exporter {
 public:
  /// Warns if the way there is a guess.
  Exporter(const Plan& plan, const Placement& placement, const Crs& target, Warnings& warnings);

  [[nodiscard]] Line operator()(Line line) const {
    for (Point& p : line) p = sweep_.to_map(lanes_.to_map(p));
    onward_.apply(line);
    return line;
  }

 private:
  Frame lanes_;
  Frame sweep_;
  Projection onward_;
};

std::string geojson_text(const Plan& plan, const Placement& placement, Warnings& warnings);
std::string waypoints_text(const Plan& plan, const Placement& placement, Warnings& warnings);

}  // namespace sweepsim::geo
