// The ground that each robot answers for.
#pragma once

#include "route.hpp"

namespace sweepsim::geo {

/// They tile the field: each robot has its lanes' strips, what else it drives over, and the scraps beside.
std::vector<Polygons> subregions_of(const Polygons& field, const std::vector<Pass>& passes,
                                    const std::vector<Route>& routes, const Vehicle& vehicle);

/// What of `ground` is more than half a tool width from every route.
Polygons left_uncovered(const Polygons& ground, const std::vector<Route>& routes, double tool_width);

}  // namespace sweepsim::geo
