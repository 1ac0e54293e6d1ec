#include "sweepsim/theory/waiting.hpp"

#include <numbers>

#include "strips.hpp"
#include "sweepsim/model/law.hpp"

namespace sweepsim::theory {
namespace {

constexpr std::int64_t max_watched = 64;
constexpr int moments = 48;
constexpr double max_features = 4000;
/// Well above the integrals' error.
constexpr double tolerance = 1e-6;

/// Everyone in a small team. In a large one, the outer two and an uneven spread, which no periodic density
/// can fall in step with.
std::vector<std::int64_t> watched_agents(std::int64_t agents) {
  std::vector<std::int64_t> watched(std::min(agents, max_watched));
  for (std::size_t k = 0; k < watched.size(); ++k) {
    const double share = std::fmod(double(k) * std::numbers::phi, 1);
    watched[k] = std::int64_t(agents <= max_watched ? double(k) : share * double(agents));
  }
  watched.back() = agents - 1;
  return watched;
}

}  // namespace

Waiting forecast_waiting(const model::Problem& problem, field::TotalWorkload total) {
  const double partition_time = problem.partition_time();
  if (problem.optimal_time(total.value) < partition_time * (1 - tolerance))
    return total.exact ? Waiting::certain : Waiting::likely;

  const std::vector<std::int64_t> watched = watched_agents(problem.agents);
  const double watched_share = double(watched.size()) / double(problem.agents);
  const field::Survey& survey = problem.terrain.survey;
  Waiting forecast = model::law_named(problem.law).sweeps_by_stripes && problem.agents > 1
                         ? Waiting::likely
                         : Waiting::unlikely;
  if (survey.rate_x * survey.widest * watched_share > max_features) return forecast;

  // These two laws move their bars late or never, so an agent on poor ground runs dry on its own.
  const bool bars_lag = problem.law == "dsca" || problem.law == "static";
  StartingStrips strips(problem);
  std::vector<double> gathered(watched.size());
  field::Interval heights;
  for (int moment = 1; moment <= moments; ++moment) {
    const double time = partition_time * moment / moments;
    heights = {heights.hi,
               std::min(problem.speed * time + problem.bar_length, problem.terrain.region.length)};
    double team_surplus = 0;
    for (std::size_t k = 0; k < watched.size(); ++k) {
      gathered[k] += strips.workloads({watched[k], 1}, heights)[0];
      const double surplus = gathered[k] - (1 - tolerance) * problem.pace(watched[k], time).work_by(time);
      if (bars_lag && surplus < 0) forecast = Waiting::likely;
      team_surplus += surplus;
    }
    if (team_surplus < 0) return watched_share == 1 ? Waiting::certain : Waiting::likely;
  }
  return forecast;
}

}  // namespace sweepsim::theory
