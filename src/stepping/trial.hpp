#pragma once

#include "sweepsim/model/problem.hpp"

namespace sweepsim::stepping {

/// About how many seconds a rank with `block` agents would spend on all its steps, leaving out messages. It
/// times some tiles at heights spread over the run, for about half a second.
double estimate_seconds(const model::Problem& problem, std::int64_t block);

}  // namespace sweepsim::stepping
