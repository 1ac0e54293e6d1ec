// The algorithm, in the paper's symbols. Agent i has bar i - 1 on its left and bar i on its right, and all
// bars climb at the speed v. stepping/tile.hpp is the `Team` that this runs on.
#pragma once

#include "stage.hpp"

namespace sweepsim::model {

// A `Number` is a double, or a vector of them.

/// u_i = κ (m_{i+1} - m_i): a bar moves toward the neighbour that has more work.
template <class Number>
[[gnu::always_inline]] inline Number bar_speed(const Number& kappa, const Number& m_left,
                                               const Number& m_right) {
  return kappa * (m_right - m_left);
}

/// dm_i/dt = v L_i + u_i B_i - u_{i-1} B_{i-1}, where L_i is the density summed across the strip at the bars'
/// upper ends, and B_i the density summed along bar i.
template <class Number>
[[gnu::always_inline]] inline Number workload_rate(const Number& v, const Number& L, const Number& uB_left,
                                                   const Number& uB_right) {
  return v * L + (uB_right - uB_left);
}

/// One stage of a step finds u, L and B. Each agent talks to its two neighbours only.
template <class Team>
void find_rates(Team& team, const Stage& stage) {
  if (team.reports_what_it_senses()) {
    team.sense(stage);  // L and B
    team.tell(stage);   // m_i, or what the law sends instead
  } else {
    team.tell(stage);
    team.sense(stage);  // while the message travels
  }
  team.hear(stage);   // m_{i-1} and m_{i+1}, as faults leave them
  team.steer(stage);  // u_i
}

/// False if two bars have met, or the numbers have overflowed.
template <class Team>
bool take_step(Team& team, const Step& step) {
  team.integrate(step);            // dx_i/dt = u_i and dm_i/dt, with `find_rates` at each stage
  team.follow_walls(step);         // the outer strips end at the walls
  team.settle_rough_strips(step);  // where L or B jumps, m_i comes from the areas themselves
  return team.sweep(step);         // each agent works off m_i, and waits if it catches up with its bars
}

}  // namespace sweepsim::model
