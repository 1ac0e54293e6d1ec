#include "ledger.hpp"

#include "steering.hpp"

namespace sweepsim::model {

Ledger::Ledger(const Problem& problem, AgentRange agents)
    : problem_(problem),
      agents_(agents),
      gathered_(Eigen::ArrayXXd::Zero(agents.count + 1,
                                      law_spec(problem.law).sweeps_by_stripes ? problem.stripes : 0)) {
  starts_.reserve(stripes() + 1);
}

double Ledger::lag_in(std::int64_t stripe, std::int64_t i, double lag) const {
  if (stripe <= 0) return lag;
  const double start = starts_[stripe];
  return std::max(lag, problem_.pace(agents_.first + i, start).work_by(start) - gathered_(i, stripe - 1));
}

double Ledger::close_stripe(const double* workload, const double* lag) {
  const auto stripe = std::int64_t(starts_.size()) - 1;
  double latest = starts_.back();
  for (std::int64_t i = 0; i < agents_.count; ++i) {
    gathered_(i, stripe) = workload[i];
    latest =
        std::max(latest, problem_.time_to_do(agents_.first + i, workload[i] + lag_in(stripe, i, lag[i])));
  }
  return latest;
}

void Ledger::swept(double time, const double* workload, const double* lag, double* out) const {
  if (stripes() == 0 && problem_.rates.size() == 1 && problem_.faults.rate_agent < 0) {
    const double possible = problem_.rates[0] * time;
    for (std::int64_t i = 0; i < agents_.count; ++i) out[i] = std::min(workload[i] + 0.0, possible - lag[i]);
    return;
  }
  const auto opened = std::int64_t(std::ranges::upper_bound(starts_, time) - starts_.begin());
  const std::int64_t stripe = std::min(opened, stripes()) - 1;
  const bool closed = stripe >= 0 && stripe + 1 < std::int64_t(starts_.size());
  for (std::int64_t i = 0; i < agents_.count; ++i) {
    const double available = closed ? std::min(workload[i], gathered_(i, stripe)) : workload[i];
    out[i] =
        std::min(available, problem_.pace(agents_.first + i, time).work_by(time) - lag_in(stripe, i, lag[i]));
  }
}

void Ledger::finish_times(const double* workload, const double* lag, double* out) const {
  const double partition_time = problem_.partition_time();
  for (std::int64_t i = 0; i < agents_.count; ++i) {
    const double finish =
        problem_.time_to_do(agents_.first + i, workload[i] + lag_in(stripes() - 1, i, lag[i]));
    // An agent that is still waiting at T_p finishes exactly then, whatever the rounding.
    out[i] = finish < partition_time * (1 + 1e-14) ? partition_time : finish;
  }
}

}  // namespace sweepsim::model
