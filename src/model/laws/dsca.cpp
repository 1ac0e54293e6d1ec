#include "laws.hpp"
#include "sweepsim/field/simd.hpp"

namespace sweepsim::model {
namespace {

SWEEPSIM_VECTORISED void times_to_finish(const View& view, double* __restrict out) {
  for (std::size_t i = 0; i < view.strips.count; ++i)
    out[i] = (view.workload[i] - view.credit[i]) / view.rate[i];
}

/// Zhai's law: u_i = κ (m_{i+1} - m_i), or with unequal rates κ σ̄ (m_{i+1}/σ_{i+1} - m_i/σ_i).
class Dsca final : public Law {
 public:
  explicit Dsca(const Problem& problem)
      : equal_rates_(problem.equal_rates()),
        gain_(problem.gain * (equal_rates_ ? 1 : problem.total_rate() / double(problem.agents))) {}

  void report(const View& view, Reports& reports) override {
    if (equal_rates_) {
      reports[0] =
          const_cast<double*>(view.workload);  // saves a copy; only the entries beyond its ends are written
    } else {
      times_to_finish(view, reports[0]);
    }
  }

  void steer(const View& view, const Reports& left, const Reports& right, double* speed) override {
    steer_by_difference(left[0], right[0], gain_, view.strips.count + 1, speed);
  }

 private:
  bool equal_rates_;
  double gain_;
};

}  // namespace

SWEEPSIM_VECTORISED void steer_by_difference(const double* left, const double* right, double gain,
                                             std::size_t bars, double* __restrict speed) {
  for (std::size_t i = 0; i < bars; ++i) speed[i] = gain * (right[i] - left[i]);
}

LawInfo dsca_law() {
  return {
      .name = "dsca", .make = make_law<Dsca>, .continuous = true, .reports_early = true, .needs_gain = true};
}

}  // namespace sweepsim::model
