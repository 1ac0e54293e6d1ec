// Keeping robots apart in time.
#pragma once

#include "route.hpp"

namespace sweepsim::geo {

/// Makes each robot, taken in `order`, wait, start late or drive its route backwards, so that it keeps 0.9
/// tool widths from those before it, and its trips within its endurance. A robot is in the field from its
/// first waypoint to its last, so this always succeeds for routes that keep that endurance alone.
void keep_apart(std::vector<Route>& routes, const std::vector<std::size_t>& order, const Vehicle& vehicle);

/// The least distance between two robots at one time; infinite if no two are ever out together.
double least_separation(const std::vector<Route>& routes);

}  // namespace sweepsim::geo
