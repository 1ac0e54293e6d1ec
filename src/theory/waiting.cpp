#include "waiting.hpp"

#include <numbers>

#include "curve.hpp"
#include "formula/evaluator.hpp"
#include "formula/simd.hpp"
#include "ground/field_map.hpp"
#include "integrals/survey.hpp"
#include "model/steering.hpp"

namespace sweepsim::theory {
namespace {

constexpr std::int64_t max_watched = 64;
constexpr std::size_t points_a_row = 512;
constexpr int rows = 256;
/// Well above the error of a total workload.
constexpr double tolerance = 1e-6;

/// A sequence in [0, 1) that no periodic density can fall in step with.
double scattered(std::size_t k) { return std::fmod(double(k) * std::numbers::phi, 1); }

/// Everyone in a small team; in a large one, the outer two and some between. In rising order.
std::vector<std::int64_t> watched_agents(std::int64_t agents) {
  std::vector<std::int64_t> watched(std::min(agents, max_watched));
  for (std::size_t k = 0; k < watched.size(); ++k)
    watched[k] = std::int64_t(agents <= max_watched ? double(k) : scattered(k) * double(agents));
  watched.back() = agents - 1;
  std::ranges::sort(watched);
  watched.erase(std::unique(watched.begin(), watched.end()), watched.end());
  return watched;
}

/// Adds an estimate of the work within `heights` for each watched agent, between bars that never move. Fixed
/// points keep the cost the same for every density.
void gather(const model::Problem& problem, const std::vector<std::int64_t>& watched, field::Interval heights,
            double offset, std::vector<double>& gathered) {
  const field::Terrain& terrain = problem.terrain;
  const double y = heights.middle();
  const field::Interval span = terrain.region.span(y);
  const field::Chart chart = terrain.region.chart(y);
  const std::size_t points = points_a_row / watched.size();
  std::vector<double> x;
  std::vector<double> spacings;
  for (const std::int64_t agent : watched) {
    std::array<double, 2> bars{};
    problem.starting_positions(agent, 2, bars.data());
    const double from = chart.x(agent == 0 ? span.lo : std::clamp(bars[0], span.lo, span.hi));
    const double to = chart.x(agent + 1 == problem.agents ? span.hi : std::clamp(bars[1], span.lo, span.hi));
    spacings.push_back((to - from) / double(points));
    for (std::size_t k = 0; k < points; ++k) x.push_back(from + (double(k) + offset) * spacings.back());
  }
  const std::vector<double> factors =
      terrain.map ? terrain.map->mosaic.row(y, x) : std::vector(x.size(), 1.0);
  x.resize(factors.size() + field::padding);
  std::vector<double> values(x.size());
  field::Evaluator(terrain.density, field::Evaluator::rows).row(x.data(), y, factors.size(), values.data());
  for (std::size_t k = 0; k < factors.size(); ++k) {
    const double density = factors[k] * values[k];
    if (std::isfinite(density)) gathered[k / points] += density * spacings[k / points] * heights.width();
  }
}

/// Whether the team could sweep `work` before `time`, whoever holds it.
Waiting judge_team(const model::Problem& problem, field::TotalWorkload work, double time) {
  if (problem.optimal_time(work.value) >= time * (1 - tolerance)) return Waiting::unlikely;
  return work.exact ? Waiting::certain : Waiting::likely;
}

}  // namespace

Waiting forecast_waiting(const model::Problem& problem, field::TotalWorkload total) {
  const double partition_time = problem.partition_time();
  if (const Waiting at_end = judge_team(problem, total, partition_time); at_end != Waiting::unlikely)
    return at_end;

  const bool bars_lag = model::law_spec(problem.law).moves_bars_late;
  bool someone_short = model::law_spec(problem.law).sweeps_by_stripes && problem.agents > 1;
  const std::vector<std::int64_t> watched = watched_agents(problem.agents);
  std::vector<double> gathered(watched.size());
  double worst_surplus = 0;
  double worst_time = 0;
  for (int row = 0; row < rows; ++row) {
    const field::Interval heights = part_of({0, problem.terrain.region.length}, row, rows);
    gather(problem, watched, heights, scattered(row + 1), gathered);
    const double time = (heights.hi - problem.bar_length) / problem.speed;
    double team_surplus = 0;
    for (std::size_t k = 0; k < watched.size(); ++k) {
      const double surplus = gathered[k] - problem.pace(watched[k], time).work_by(time);
      someone_short |= bars_lag && surplus < 0;
      team_surplus += surplus;
    }
    if (team_surplus < worst_surplus) std::tie(worst_surplus, worst_time) = std::pair{team_surplus, time};
  }
  const Waiting alone = someone_short ? Waiting::likely : Waiting::unlikely;
  if (worst_surplus == 0) return alone;
  if (problem.terrain.map) return Waiting::likely;

  // One true integral settles what the samples suggest.
  field::Terrain reached = problem.terrain;
  reached.region.length = std::min(reached.region.length, problem.speed * worst_time + problem.bar_length);
  return std::max(alone, judge_team(problem, field::total_workload(reached), worst_time));
}

}  // namespace sweepsim::theory
