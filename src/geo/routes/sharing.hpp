// Cutting one tour of the field into a run of neighbouring passes for each robot.
#pragma once

#include "route.hpp"

namespace sweepsim::geo {

/// Routes that keep apart and end together. `transits` measures the ways between passes for the first cuts.
std::vector<Route> share_by_time(const Tour& tour, Links& transits, Links& links, const Vehicle& vehicle,
                                 const std::vector<double>& rates);

/// Routes that hold the given shares of the work.
std::vector<Route> share_by_work(const Tour& tour, Links& links, const Vehicle& vehicle,
                                 const std::vector<double>& rates, const std::vector<double>& workloads,
                                 bool keeps_apart);

}  // namespace sweepsim::geo
