// The shortest forward paths between two poses, for a least turning radius.
#pragma once

#include <array>

#include "vehicle.hpp"

namespace sweepsim::geo {

/// Three stretches, each a left turn (1), straight (0) or a right turn (-1).
struct Dubins {
  Pose start;
  double radius = 1;
  std::array<int, 3> turns{};
  std::array<double, 3> lengths{};

  [[nodiscard]] double length() const { return lengths[0] + lengths[1] + lengths[2]; }
  /// From the start to the end. Arcs become equal chords of at most `chord_angle`.
  [[nodiscard]] Path path(double chord_angle) const;
};

/// All that exist of the six kinds, the shortest first.
std::vector<Dubins> dubins_paths(const Pose& from, const Pose& to, double radius);

}  // namespace sweepsim::geo
