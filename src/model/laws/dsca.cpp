#include <cassert>

#include "formula/simd.hpp"
#include "laws.hpp"
#include "model/algorithm.hpp"

namespace sweepsim::model {
namespace {

SWEEPSIM_VECTORISED void times_to_finish(const Row& row, double* __restrict out) {
  for (std::size_t i = 0; i < row.agents(); ++i) out[i] = (row.workload[i] - row.credit[i]) / row.rate[i];
}

/// Zhai's law: u_i = κ (m_{i+1} - m_i), or with unequal rates κ σ̄ (m_{i+1}/σ_{i+1} - m_i/σ_i).
class Dsca final : public Steering {
 public:
  explicit Dsca(const Problem& problem)
      : equal_rates_(problem.equal_rates()),
        gain_(problem.gain * (equal_rates_ ? 1 : problem.total_rate() / double(problem.agents))) {}

  void report(const Row& row, const Stage& /*stage*/, Arrays sent) override {
    if (!equal_rates_) times_to_finish(row, sent[0].data());
  }

  void steer(const Row& /*row*/, const Stage& /*stage*/, const Heard& heard, const Rates& rates) override {
    steer_by_difference(gain_, heard.left[0], heard.right[0], rates.speed);
  }

 private:
  bool equal_rates_;
  double gain_;
};

}  // namespace

SWEEPSIM_VECTORISED void steer_by_difference(double gain, std::span<const double> left,
                                             std::span<const double> right, std::span<double> speed) {
  assert(left.size() == speed.size() && right.size() == speed.size());
  const double* m_left = left.data();
  const double* m_right = right.data();
  double* u = speed.data();
#pragma omp simd
  for (std::size_t i = 0; i < field::in_whole_vectors(speed.size()); ++i)
    u[i] = bar_speed(gain, m_left[i], m_right[i]);
}

LawSpec dsca_law() {
  return {.name = "dsca",
          .parameters = {"gain"},
          .declare =
              [](const Problem& problem) {
                if (!problem.equal_rates())
                  return Declaration{.sends = {{"time to finish"}}, .steers_blind = true};
                return Declaration{
                    .sends = {{"workload", true}}, .steers_blind = true, .plain_gain = problem.gain};
              },
          .make = make_steering<Dsca>,
          .steers_at_every_stage = true,
          .moves_bars_late = true};
}

}  // namespace sweepsim::model
