// From a field and its work to a route for each robot.
#pragma once

#include "plane/warnings.hpp"
#include "route.hpp"
#include "trails.hpp"

namespace sweepsim::geo {

/// A density on a regular grid of cell centres, row by row; NaN outside the field.
struct DensityGrid {
  std::vector<double> x, y, values;

  [[nodiscard]] double at(Point point) const;
};

/// Everything is in the sweep frame.
struct Job {
  Polygons field;
  DensityGrid density;
  double total_workload = 0;
  Vehicle vehicle;
  std::vector<double> rates;
  bool chooses_heading = false;  ///< otherwise lanes run along y
  std::optional<StoredRun> run;  ///< whose trails say who gets what; without one, all finish together
  bool knows_speed = true;       ///< otherwise the routes take the run's times, and robots are not kept apart
};

struct Plan {
  Frame lanes;         ///< all below is in this frame, which has the sweep frame as its map
  double heading = 0;  ///< of the lanes, clockwise from the sweep frame's y
  Polygons field;
  int headlands = 0;
  std::vector<Route> routes;
  std::vector<Polygons> subregions;
  double reachable_area = 0;
  double coverage = 0;  ///< as a share of that
};

Plan plan_routes(const Job& job, Warnings& warnings);

}  // namespace sweepsim::geo
