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
  std::copy_n(workload, agents_.count, gathered(stripe));
  return end_of(stripe, lag);
}

double Ledger::end_of(std::int64_t stripe, const double* lag) const {
  double latest = starts_[stripe];
  for (std::int64_t i = 0; i < agents_.count; ++i) {
    const double work = gathered_(i, stripe) + lag_in(stripe, i, lag[i]);
    if (!is_lost(i)) {
      latest = std::max(latest, problem_.time_to_do(agents_.first + i, work));
    } else if (!has_handed_over_) {
      // Nobody knows yet that it will be lost.
      latest = std::max(latest, work / problem_.rate(agents_.first + i));
    }
  }
  return latest;
}

double Ledger::swept_by(double time, std::int64_t i, double workload, double lag) const {
  const auto opened = std::int64_t(std::ranges::upper_bound(starts_, time) - starts_.begin());
  const std::int64_t stripe = std::min(opened, stripes()) - 1;
  const bool closed = stripe >= 0 && stripe + 1 < std::int64_t(starts_.size());
  const double available = closed ? std::min(workload, gathered_(i, stripe)) : workload;
  return std::min(available, problem_.pace(agents_.first + i, time).work_by(time) - lag_in(stripe, i, lag));
}

std::vector<double> Ledger::unswept(const Loss& loss, const double* workload, const double* lag) const {
  std::vector<double> left(starts_.size());
  if (const std::int64_t i = loss.agent - agents_.first; i >= 0 && i < agents_.count) {
    const double done = swept_by(loss.time, i, workload[i], lag[i]);
    for (std::int64_t stripe = 0; stripe + 1 < std::ssize(left); ++stripe)
      left[stripe] = std::max(0.0, gathered_(i, stripe) - done);
    left.back() = workload[i] - done;
  }
  return left;
}

void Ledger::hand_over(const Loss& loss, std::span<const double> unswept, double* workload, double* lag) {
  has_handed_over_ = true;
  for (std::int64_t agent = std::max(loss.agent - 1, agents_.first);
       agent < std::min(loss.agent + 2, agents_.end()) && unswept.back() > 0; ++agent) {
    const std::int64_t i = agent - agents_.first;
    // An heir that stood idle cannot have used that time on the work that it gets now.
    lag[i] = problem_.pace(agent, loss.time).work_by(loss.time) - swept_by(loss.time, i, workload[i], lag[i]);
    const double share = agent == loss.agent ? -1 : loss.share_of(agent);
    for (std::int64_t stripe = 0; stripe + 1 < std::ssize(unswept); ++stripe)
      gathered_(i, stripe) += share * unswept[stripe];
    workload[i] += share * unswept.back();
  }
}

void Ledger::swept(double time, const double* workload, const double* lag, double* out) const {
  if (stripes() == 0 && problem_.rates.size() == 1 && problem_.faults.rate_agent < 0) {
    const double possible = problem_.rates[0] * time;
    for (std::int64_t i = 0; i < agents_.count; ++i) out[i] = std::min(workload[i] + 0.0, possible - lag[i]);
    return;
  }
  for (std::int64_t i = 0; i < agents_.count; ++i)
    out[i] = has_handed_over_ && is_lost(i) ? workload[i] : swept_by(time, i, workload[i], lag[i]);
}

double Ledger::end_without_waiting(const double* workload) const {
  double latest = 0;
  for (std::int64_t i = 0; i < agents_.count; ++i)
    latest =
        std::max(latest, problem_.time_to_do(agents_.first + i, workload[i] + lag_in(stripes() - 1, i, 0)));
  return latest;
}

void Ledger::finish_times(const double* workload, const double* lag, double* out) const {
  const double partition_time = problem_.partition_time();
  for (std::int64_t i = 0; i < agents_.count; ++i) {
    const double finish =
        problem_.time_to_do(agents_.first + i, workload[i] + lag_in(stripes() - 1, i, lag[i]));
    // An agent that is still waiting at T_p finishes exactly then, whatever the rounding.
    out[i] = finish < partition_time * (1 + 1e-14) ? partition_time : finish;
    if (is_lost(i)) out[i] = std::min(out[i], problem_.faults.rate_time);
  }
}

}  // namespace sweepsim::model
