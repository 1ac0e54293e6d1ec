// A robot's way with its times.
#pragma once

#include "tour.hpp"

namespace sweepsim::geo {

struct Waypoint {
  Point at;
  double time = 0;
  bool ends_pass = false;
};

/// Straight legs at a steady speed each. A wait is two waypoints at one place.
using Stretch = std::vector<Waypoint>;

struct Route {
  /// One for each trip, and one more wherever the robot must leave the field to go on.
  std::vector<Stretch> parts;
  Tour tour;  ///< what it drives
  double work = 0;

  [[nodiscard]] double start() const { return parts.empty() ? 0 : parts.front().front().time; }
  [[nodiscard]] double finish() const { return parts.empty() ? 0 : parts.back().back().time; }
  /// Without waits.
  [[nodiscard]] std::vector<Line> lines() const;
  [[nodiscard]] double length() const;
  /// From the gate to the gate, with waits; 0 without a gate.
  [[nodiscard]] double longest_trip(const Vehicle& vehicle) const;
  /// Bends of over 45° in all, with no more than two tool widths of straight within them.
  [[nodiscard]] int turns(double tool_width) const;
};

/// The time of the step that ends at a pass's pose.
double step_time(const Pass& pass, std::size_t pose, double speed, double rate);

/// From time 0, without waits. Trips are planned for `endurance`. It leaves out pieces that it cannot reach.
Route drive(const Tour& tour, Links& links, const Vehicle& vehicle, double rate, double endurance);

}  // namespace sweepsim::geo
