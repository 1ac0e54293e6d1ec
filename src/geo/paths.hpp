// From a finished run to each agent's subregion and timed route.
#pragma once

#include <string>

#include "geometry.hpp"
#include "messages.hpp"
#include "route.hpp"

namespace sweepsim::geo {

/// What a result file says of a completed run, in the sweep frame. docs/result-file.md has the meanings.
struct StoredRun {
  Polygons outline;  ///< empty for formula walls
  std::vector<double> wall_y, wall_left, wall_right;
  std::vector<double> y;
  std::vector<double> x;  ///< frame by frame, walls included
  bool follow_walls = false;
  std::vector<double> final_workload, finish_time;
  std::vector<double> density_x, density_y, density;
};

struct Assignment {
  Polygons subregion;
  Route route;
  std::vector<std::vector<double>> times;  ///< of the route's points
  double workload = 0;
  double finish_time = 0;

  [[nodiscard]] double route_length() const;
};

/// One for each agent.
std::vector<Assignment> assign_routes(const StoredRun& run, double tool_width, Warnings& warnings);

}  // namespace sweepsim::geo
