#include "updates.hpp"

#include <cassert>

#include "model/algorithm.hpp"

namespace sweepsim::stepping {
namespace {

/// Calls `change(rate, now, sum, trial)` on every number of the state.
template <class Change>
[[gnu::always_inline]] inline void for_each_rate(const Update& update, Change change) {
  const auto& [rate, now, sum, trial] = update;
  const std::size_t bars = now.position.size();
  assert(rate.speed.size() == bars && rate.bar.size() == bars && rate.line.size() + 1 == bars);
  assert(sum.position.size() == bars && trial.position.size() == bars &&
         rate.of_law.size() == now.of_law.size());
  const std::size_t rows = field::in_whole_vectors(bars);
  const double v = rate.climb;
  const double* u = rate.speed.data();
  const double* L = rate.line.data();
  const double* B = rate.bar.data();
  const std::array x{now.position.data(), sum.position.data(), trial.position.data()};
  const std::array m{now.workload.data(), sum.workload.data(), trial.workload.data()};
#pragma omp simd
  for (std::size_t i = 0; i < rows; ++i) {
    const double speed = u[i];
    const double growth = model::workload_rate(v, L[i], speed, B[i], u[i + 1], B[i + 1]);
    change(speed, x[0][i], x[1][i], x[2][i]);
    change(growth, m[0][i], m[1][i], m[2][i]);
  }
  for (std::size_t k = 0; k < rate.of_law.size(); ++k) {
    const std::array z{now.of_law[k].data(), sum.of_law[k].data(), trial.of_law[k].data(),
                       rate.of_law[k].data()};
#pragma omp simd
    for (std::size_t i = 0; i < rows; ++i) change(z[3][i], z[0][i], z[1][i], z[2][i]);
  }
}

SWEEPSIM_VECTORISED void first_update(const Update& update, double reach) {
  for_each_rate(update, [=](double rate, double now, double& sum, double& trial) {
    sum = rate;
    trial = now + reach * rate;
  });
}

SWEEPSIM_VECTORISED void middle_update(const Update& update, double weight, double reach) {
  for_each_rate(update, [=](double rate, double now, double& sum, double& trial) {
    sum += weight * rate;
    trial = now + reach * rate;
  });
}

SWEEPSIM_VECTORISED void last_update(const Update& update, double reach) {
  for_each_rate(update, [=](double rate, double now, const double& sum, double& trial) {
    trial = now + reach * (sum + rate);
  });
}

}  // namespace

void Update::first(double reach) const { first_update(*this, reach); }
void Update::middle(double weight, double reach) const { middle_update(*this, weight, reach); }
void Update::last(double reach) const { last_update(*this, reach); }

}  // namespace sweepsim::stepping
