#pragma once

#include "pieces.hpp"
#include "sweepsim/field/terrain.hpp"

namespace sweepsim::field {

/// The areas of the outer strips, where the bars do not follow curved walls.
class WallStrips {
 public:
  WallStrips(const Terrain& terrain, double tolerance, double strip_width, double max_boxes);

  /// The area of `shape`, with a wall in place of either side.
  double area(const Trapezoid& shape, bool left_is_wall, bool right_is_wall);
  /// Whether a wall is smooth over `heights`, with at most one feature in a step's rise.
  bool is_gentle(bool is_left, Interval heights, double step_rise);
  [[nodiscard]] bool gave_up() const { return pieces_.gave_up(); }

 private:
  Pieces pieces_;
  Encloser left_, right_;
};

}  // namespace sweepsim::field
