// Routes as QGroundControl plans.
#pragma once

#include "route_files.hpp"

namespace sweepsim::geo {

struct FlightOptions {
  double altitude = 0;  ///< above the arming point
  bool sets_speed = false;
  bool takes_off = false;
  bool returns = false;
  bool has_fence = false;
};

/// Each agent's files: one for each part of its route, and more where that has over 500 items. The
/// placement's `map_crs` must be named.
std::vector<std::vector<std::string>> flight_plans(const Plan& plan, const Placement& placement,
                                                   double tool_width, const FlightOptions& options,
                                                   Warnings& warnings);

}  // namespace sweepsim::geo
