// The text of the files that `sweepsim paths` writes.
#pragma once

#include <string>

#include "coordinates.hpp"
#include "paths.hpp"

namespace sweepsim::geo {

/// The way from the sweep frame back to the user's coordinates.
struct Placement {
  Frame frame;
  Crs map_crs;
  Crs input_crs;
};

std::string geojson_text(const std::vector<Assignment>& assignments, const Placement& placement);
std::string waypoints_text(const std::vector<Assignment>& assignments, const Placement& placement);
/// A QGroundControl plan for each agent, or "" for one without a route. `map_crs` must be named.
std::vector<std::string> plan_texts(const std::vector<Assignment>& assignments, const Placement& placement,
                                    double altitude);

}  // namespace sweepsim::geo
