// Ways that the vehicle can drive in a field.
#pragma once

#include "navigator.hpp"
#include "vehicle.hpp"

namespace sweepsim::geo {

/// The points of `field` that are at least `distance` from its borders, to well within the vehicle's slack.
Polygons inset(const Polygons& field, double distance, const Vehicle& vehicle);

class Driver {
 public:
  Driver(const Polygons& field, const Vehicle& vehicle);

  /// A little over the vehicle's, so that chords are no sharper than that.
  [[nodiscard]] double radius() const { return radius_; }
  /// A smooth loop at this distance from each border, in as few stretches as can be driven.
  [[nodiscard]] std::vector<Path> loops_round(const Polygons& field, double clearance) const;
  /// Whether there is room for a turn by `angle`, which is positive to the left.
  [[nodiscard]] bool can_turn(const Pose& from, double angle) const;

  /// Whether the tool fits all along some way between the two, however sharp its turns.
  [[nodiscard]] bool connects(Point from, Point to) const { return navigator_.connects(from, to); }
  /// Both ends included. Nothing if there is no way.
  [[nodiscard]] std::optional<Line> way(const Pose& from, const Pose& to) const;
  /// The length of that way, or a quick guess where it must go round something. Infinite if there is none.
  [[nodiscard]] double rough_length(const Pose& from, const Pose& to) const;
  /// How often a way has needed the landmarks.
  [[nodiscard]] int searches() const { return searches_; }
  [[nodiscard]] std::int64_t effort() const { return navigator_.effort(); }

 private:
  [[nodiscard]] std::optional<Path> direct(const Pose& from, const Pose& to, double longest = infinity) const;
  [[nodiscard]] std::optional<Line> round_obstacles(const Pose& from, const Pose& to) const;
  [[nodiscard]] std::vector<Path> follow(const Ring& ring) const;

  Vehicle vehicle_;
  double radius_;
  double chord_angle_;
  IndexedArea allowed_;
  Navigator navigator_;
  mutable int searches_ = 0;
  Path landmarks_;  // poses along the borders, both ways, through which a way may lead
};

}  // namespace sweepsim::geo
