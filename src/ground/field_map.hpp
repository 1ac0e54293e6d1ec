#pragma once

#include <string>
#include <vector>

#include "mosaic.hpp"
#include "sweepsim/field/terrain.hpp"

namespace sweepsim::field {

using Ring = std::vector<Point>;
/// The shell, then the holes.
using Polygon = std::vector<Ring>;

/// A field read from files, in the sweep frame of docs/result-file.md.
struct FieldMap {
  Mosaic mosaic;
  std::vector<Polygon> outline;
  Interval values;  ///< the mosaic's range inside the outline
  double heading = 0;
  Point origin;
  std::string map_crs;
  std::string input_crs;

  [[nodiscard]] Mosaic outline_mosaic() const;
};

/// The left and right sides of the points' convex hull.
std::pair<Wall, Wall> hull_walls(std::vector<Point> points);

}  // namespace sweepsim::field
