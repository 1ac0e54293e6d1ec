#include "sweep.hpp"

#include <cassert>

namespace sweepsim::model {
namespace {

template <class Possible>
[[gnu::always_inline]] inline bool raise_lags(Possible possible, std::size_t agents, const double* position,
                                              const double* workload, double* __restrict lag) {
  std::int64_t sound = 0;
  for (std::size_t i = 0; i < agents; ++i) {
    const double idle = possible(i) - workload[i];
    const double before = lag[i];
    lag[i] = idle > before ? idle : before;
    // Times zero, a number that is not finite spoils the comparison.
    sound += std::int64_t(position[i + 1] > position[i] + 0 * idle);
  }
  return sound == std::int64_t(agents);
}

SWEEPSIM_VECTORISED bool raise_lags_alike(double possible, std::size_t agents, const double* position,
                                          const double* workload, double* __restrict lag) {
  return raise_lags([=](std::size_t /*i*/) { return possible; }, agents, position, workload, lag);
}

SWEEPSIM_VECTORISED bool raise_lags_apart(double time, const double* rate, const double* credit,
                                          std::size_t agents, const double* position, const double* workload,
                                          double* __restrict lag) {
  return raise_lags([=](std::size_t i) { return rate[i] * time + credit[i]; }, agents, position, workload,
                    lag);
}

}  // namespace

Paces::Paces(const Problem& problem, std::size_t max_agents)
    : problem_(problem),
      are_equal_(problem.rates.size() == 1 && !may_change()),
      rate_(margin + max_agents + 1 + field::padding, problem.rates[0]),
      credit_(rate_.size()) {}

void Paces::set(AgentRange agents, double time) {
  count_ = std::size_t(agents.count);
  if (are_equal_) return;
  for (std::int64_t i = -1; i <= agents.count; ++i) {
    const Pace pace = problem_.pace(std::clamp<std::int64_t>(agents.first + i, 0, problem_.agents - 1), time);
    rate_[margin + i] = pace.rate;
    credit_[margin + i] = pace.credit;
  }
}

bool Paces::sweep(double time, std::size_t first, std::span<const double> position,
                  std::span<const double> workload, std::span<double> lag) const {
  assert(position.size() == lag.size() + 1 && workload.size() == lag.size() && first + lag.size() <= count_);
  if (are_equal_)
    return raise_lags_alike(rate_[0] * time, lag.size(), position.data(), workload.data(), lag.data());
  return raise_lags_apart(time, &rate()[first], &credit()[first], lag.size(), position.data(),
                          workload.data(), lag.data());
}

EarlyEnd find_early_end(const Step& step, std::int64_t first_agent, std::span<const double> before,
                        std::span<const double> after, std::span<const double> workload) {
  assert(before.size() == workload.size() + 1 && after.size() == before.size());
  EarlyEnd earliest;
  for (std::size_t i = 0; i < workload.size(); ++i) {
    const double gap = after[i + 1] - after[i];
    const double gap_before = before[i + 1] - before[i];
    EarlyEnd found{.step = step.index, .agent = first_agent + std::int64_t(i)};
    if (!std::isfinite(gap + workload[i])) {
      found.time = step.start;
      found.diverged = true;
    } else if (gap <= 0) {
      found.time = std::lerp(step.start, step.end, gap_before > 0 ? gap_before / (gap_before - gap) : 0);
    }
    if (found && found.precedes(earliest)) earliest = found;
  }
  return earliest;
}

}  // namespace sweepsim::model
