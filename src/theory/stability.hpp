#pragma once

#include "sweepsim/model/problem.hpp"

namespace sweepsim::theory {

/// The longest step at which the linearised closed loop does not grow; infinite if the law sets no limit.
double stable_step(const model::Problem& problem);

/// A stable step that resolves both the closed loop and the density. It ignores `problem.step`.
double accurate_step(const model::Problem& problem);

}  // namespace sweepsim::theory
