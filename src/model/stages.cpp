#include "stages.hpp"

#include <cmath>
#include <cstdint>

#include "sweepsim/field/interval.hpp"
#include "sweepsim/field/simd.hpp"

namespace sweepsim::model {
namespace {

/// Calls `update(rate, state, sum, next)` on every position and workload. Rounding the count up to whole
/// vectors spares the loop a tail; the arrays are padded for it.
template <class Update>
[[gnu::always_inline]] inline void for_each_rate(const Stage s, Update update) {
  const std::size_t rows = (s.agents + 8) / 8 * 8;
#pragma omp simd
  for (std::size_t i = 0; i < rows; ++i) {
    const double speed = s.speed[i];
    const double inflow = s.climb * s.line[i] + (s.speed[i + 1] * s.bar[i + 1] - speed * s.bar[i]);
    update(speed, s.position[i], s.position_sum[i], s.next_position[i]);
    update(inflow, s.workload[i], s.workload_sum[i], s.next_workload[i]);
  }
}

}  // namespace

SWEEPSIM_VECTORISED void first_stage(const Stage& stage, double reach) {
  for_each_rate(stage, [=](double rate, double state, double& sum, double& next) {
    sum = rate;
    next = state + reach * rate;
  });
}

SWEEPSIM_VECTORISED void middle_stage(const Stage& stage, double weight, double reach) {
  for_each_rate(stage, [=](double rate, double state, double& sum, double& next) {
    sum += weight * rate;
    next = state + reach * rate;
  });
}

SWEEPSIM_VECTORISED void last_stage(const Stage& stage, double reach) {
  for_each_rate(stage, [=](double rate, double state, const double& sum, double& next) {
    next = state + reach * (sum + rate);
  });
}

SWEEPSIM_VECTORISED bool account(std::size_t agents, double time, const double* rate, const double* credit,
                                 const double* position, const double* workload, double* __restrict lag) {
  std::int64_t sound = 0;
  for (std::size_t i = 0; i < agents; ++i) {
    const double idle = rate[i] * time + credit[i] - workload[i];
    const double before = lag[i];
    lag[i] = idle > before ? idle : before;
    sound += std::int64_t(position[i + 1] > position[i]) & std::int64_t(std::abs(idle) < field::infinity);
  }
  return sound == std::int64_t(agents);
}

}  // namespace sweepsim::model
