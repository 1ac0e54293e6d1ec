#pragma once

#include "sweepsim/model/problem.hpp"

namespace sweepsim::theory {

/// Whether some agent will catch up with its bars. Only `certain` is proved.
enum class Waiting : std::uint8_t { unlikely, likely, certain };

/// Integrates the strips of a few dozen agents at most.
Waiting forecast_waiting(const model::Problem& problem, field::TotalWorkload total);

}  // namespace sweepsim::theory
