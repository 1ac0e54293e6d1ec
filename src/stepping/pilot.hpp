#pragma once

#include "sweepsim/model/problem.hpp"

namespace sweepsim::stepping {

struct PilotedStep {
  double step = 0;
  double doubt = 0;  ///< 0 if the step is accurate; otherwise by what share its last halving changed the work
};

/// Halves `problem.step` until that no longer changes the workloads, in runs of a small team or of parts of a
/// large one, without faults. It takes a second or two at most, and gives the same bits everywhere.
PilotedStep piloted_step(model::Problem problem);

}  // namespace sweepsim::stepping
