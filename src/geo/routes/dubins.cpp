#include "dubins.hpp"

namespace sweepsim::geo {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

/// From 0 to a full turn. Rounding must not turn nothing into a whole circle.
double turned(double angle) {
  const double within = angle - full_turn * std::floor(angle / full_turn);
  return within > full_turn - 1e-7 ? 0 : within;
}

Point centre_of(const Pose& pose, int turn, double radius) {
  return pose.at + turn * radius * left_of(pose.ahead());
}

}  // namespace

Path Dubins::path(double chord_angle) const {
  Path poses{start};
  for (std::size_t k = 0; k < turns.size(); ++k) {
    const Pose from = poses.back();
    if (lengths[k] < 1e-7 * radius) continue;
    if (turns[k] == 0) {
      poses.push_back({from.at + lengths[k] * from.ahead(), from.angle});
      continue;
    }
    const Point centre = centre_of(from, turns[k], radius);
    const double angle = lengths[k] / radius;
    const int chords = int(std::ceil(angle / chord_angle));
    for (int chord = 1; chord <= chords; ++chord) {
      Pose pose{centre, from.angle + turns[k] * angle * chord / chords};
      pose.at = centre_of(pose, -turns[k], radius);
      poses.push_back(pose);
    }
  }
  return poses;
}

std::vector<Dubins> dubins_paths(const Pose& from, const Pose& to, double radius) {
  std::vector<Dubins> found;
  for (const int first : {1, -1}) {
    for (const int last : {1, -1}) {
      const Point start = centre_of(from, first, radius);
      const Point end = centre_of(to, last, radius);
      const double apart = distance(start, end);
      const double bearing = apart > 1e-9 * radius ? angle_of(end - start) : from.angle;
      const auto add = [&](int middle, double leaves, double length, double joins) {
        found.push_back({from,
                         radius,
                         {first, middle, last},
                         {radius * turned(first * (leaves - from.angle)), length,
                          radius * turned(last * (to.angle - joins))}});
      };
      if (first == last) {
        add(0, bearing, apart, bearing);
      } else if (apart >= 2 * radius * (1 - 1e-12)) {
        const double straight = std::sqrt(std::max(0.0, apart * apart - 4 * radius * radius));
        const double tangent = bearing + first * std::atan2(2 * radius, straight);
        add(0, tangent, straight, tangent);
      }
      if (first == last && apart < 4 * radius) {
        // A third circle touches both, and is driven the other way round.
        const double lean = std::acos(apart / (4 * radius));
        const double leaves = bearing + first * (lean + full_turn / 4);
        const double joins = bearing - first * (lean + full_turn / 4);
        add(-first, leaves, radius * turned(first * (leaves - joins)), joins);
      }
    }
  }
  std::ranges::stable_sort(found, {}, &Dubins::length);
  return found;
}

}  // namespace sweepsim::geo
