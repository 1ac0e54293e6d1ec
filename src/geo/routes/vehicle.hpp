// What the routes are for.
#pragma once

#include <numbers>
#include <optional>

#include "plane/geometry.hpp"

namespace sweepsim::geo {

/// A scenario's [vehicle], in the frame of the lanes.
struct Vehicle {
  double tool_width = 1;
  double speed = 1;
  double turning_radius = 0;
  double margin = 0;
  std::optional<int> headlands;
  std::optional<Point> gate;
  double endurance = infinity;

  /// The distance from a border at which the tool's edge is `share` of its width from its middle.
  [[nodiscard]] double clearance(double share) const { return margin + share * tool_width; }
};

/// A place, and a direction in radians anticlockwise from the x axis.
struct Pose {
  Point at;
  double angle = 0;

  [[nodiscard]] Point ahead() const { return {std::cos(angle), std::sin(angle)}; }
  [[nodiscard]] Pose reversed() const { return {at, angle + std::numbers::pi}; }
};

using Path = std::vector<Pose>;

inline double angle_of(Point direction) { return std::atan2(direction.y, direction.x); }
inline Point left_of(Point direction) { return {-direction.y, direction.x}; }

inline Line line_of(const Path& path) {
  Line line(path.size());
  std::ranges::transform(path, line.begin(), &Pose::at);
  return line;
}

}  // namespace sweepsim::geo
