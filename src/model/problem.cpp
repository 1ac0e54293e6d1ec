#include "sweepsim/model/problem.hpp"

#include <numeric>

namespace sweepsim::model {

Pace Problem::pace(std::int64_t agent, double time) const {
  if (agent != faults.rate_agent || time < faults.rate_time) return {rate(agent), 0};
  return {faults.rate, (rate(agent) - faults.rate) * faults.rate_time};
}

double Problem::time_to_do(std::int64_t agent, double work) const {
  const Pace last = pace(agent, work / rate(agent));
  return last.rate > 0 ? (work - last.credit) / last.rate : faults.rate_time;
}

double Problem::total_rate() const {
  return rates.size() == 1 ? rates[0] * double(agents) : std::accumulate(rates.begin(), rates.end(), 0.0);
}

bool Problem::equal_rates() const {
  return faults.rate_agent < 0 && std::ranges::all_of(rates, [&](double rate) { return rate == rates[0]; });
}

double Problem::optimal_time(double total_workload) const {
  const double unchanged = total_workload / total_rate();
  if (faults.rate_agent < 0) return unchanged;
  const Pace last = pace(faults.rate_agent, unchanged);
  return (total_workload - last.credit) / (total_rate() + (last.rate - rate(faults.rate_agent)));
}

void Problem::starting_positions(std::int64_t first, std::int64_t count, double* out) const {
  const field::Interval span = terrain.region.span(0);
  const field::Chart chart = terrain.region.chart(0);
  for (std::int64_t boundary = first; boundary < first + count; ++boundary) {
    if (boundary == agents) {
      *out++ = span.hi;
    } else if (boundary == 0 || start.empty()) {
      *out++ = span.lo + span.width() * double(boundary) / double(agents);
    } else {
      *out++ = chart.position(start[boundary - 1]);
    }
  }
}

TimeGrid::TimeGrid(const Problem& problem)
    : step_(problem.step),
      end_(problem.partition_time()),
      speed_(problem.speed),
      top_(problem.terrain.region.length - problem.bar_length),
      // A step that divides T_p but for rounding must not leave a sliver.
      steps_(std::int64_t(std::clamp(std::ceil(end_ / step_ - 1e-6), 1.0, 1e18))) {}

}  // namespace sweepsim::model
