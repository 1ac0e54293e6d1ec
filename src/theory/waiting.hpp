#pragma once

#include "integrals/survey.hpp"
#include "sweepsim/model/problem.hpp"

namespace sweepsim::theory {

/// Whether some agent will catch up with its bars. Only `certain` is proved.
enum class Waiting : std::uint8_t { unlikely, likely, certain };

/// Samples the strips of a few dozen agents at most, and may call `field::total_workload` once.
Waiting forecast_waiting(const model::Problem& problem, field::TotalWorkload total);

}  // namespace sweepsim::theory
