#pragma once

#include <cstddef>

namespace sweepsim::model {

/// The arrays of one Runge-Kutta stage. Positions and speeds are by bar, and the rest by agent.
struct Stage {
  std::size_t agents;
  double climb;  ///< v
  const double* speed;
  const double* line;
  const double* bar;
  const double* position;
  const double* workload;
  double* position_sum;
  double* workload_sum;
  double* next_position;
  double* next_workload;
};

// With the rates dx/dt = u and dm/dt = v L + u B (right bar) - u B (left bar):

/// sum = rate, and next = state + reach * rate
void first_stage(const Stage& stage, double reach);
/// sum += weight * rate, and next = state + reach * rate
void middle_stage(const Stage& stage, double weight, double reach);
/// next = state + reach * (sum + rate)
void last_stage(const Stage& stage, double reach);

/// Raises each lag to what its agent could have done by `time` less its workload. False if some strip has
/// closed or some workload is not finite.
bool account(std::size_t agents, double time, const double* rate, const double* credit,
             const double* position, const double* workload, double* lag);

}  // namespace sweepsim::model
