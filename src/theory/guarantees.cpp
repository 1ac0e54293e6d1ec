#include "guarantees.hpp"

#include <numbers>
#include <numeric>

#include "curve.hpp"
#include "envelope.hpp"
#include "formula/simd.hpp"
#include "model/steering.hpp"
#include "published.hpp"
#include "sweepsim/field/integrals.hpp"

namespace sweepsim::theory {
namespace {

/// The starting widths of the strips, as differences of position.
struct Gaps {
  double first = 0;
  double last = 0;
  double narrowest_inner = field::infinity;
};

Gaps starting_gaps(const model::Problem& problem) {
  if (problem.start.empty()) {
    const double gap = problem.terrain.region.span(0).width() / double(problem.agents);
    return {gap, gap, problem.agents > 2 ? gap : field::infinity};
  }
  std::vector<double> positions(problem.agents + 1);
  problem.starting_positions(0, problem.agents + 1, positions.data());
  const auto gap = [&](std::int64_t agent) { return positions[agent + 1] - positions[agent]; };
  Gaps gaps{gap(0), gap(problem.agents - 1)};
  for (std::int64_t i = 1; i + 1 < problem.agents; ++i)
    gaps.narrowest_inner = std::min(gaps.narrowest_inner, gap(i));
  return gaps;
}

/// The least width that any strip is sure to keep, along the whole length of its bars.
double sure_gap(const model::Problem& problem, const Envelope& envelope, Gaps gaps) {
  constexpr int parts = 8192;
  const field::Region& region = problem.terrain.region;
  if (!region.follow_walls) {
    const field::Interval heights{0, region.length};
    if (problem.agents == 1)
      return Curve(region.right.formula() - region.left.formula()).range(heights, parts).lo;
    gaps.first -= Curve(region.left.formula()).range(heights, parts).hi - region.left(0);
    gaps.last -= region.right(0) - Curve(region.right.formula()).range(heights, parts).lo;
  }
  // An outer strip narrows at κ (m₁ - m₂), an inner one at κ (2 m_i - m_{i-1} - m_{i+1}).
  const double travel = problem.gain * envelope.integral();
  return std::min(std::min(gaps.first, gaps.last) - std::numbers::sqrt2 * travel,
                  gaps.narrowest_inner - std::sqrt(6.0) * travel);
}

Claims corrected_claims(const model::Problem& problem, const Envelope& envelope, Gaps gaps) {
  if (!envelope.obstacle().empty()) return Claims::absent(envelope.obstacle());
  const double margin = sure_gap(problem, envelope, gaps);
  return {.bound = {excess_share(problem.agents) * envelope(problem.partition_time()) / problem.rate(0)},
          .rectangle_bound = Figure::absent("the corrected bound needs no corollary"),
          .collision_margin = std::isfinite(margin)
                                  ? Figure{margin}
                                  : Figure::absent("no bound was found on the walls' travel")};
}

}  // namespace

double starting_energy(const model::Problem& problem) {
  constexpr std::int64_t chunk_agents = 512;
  const auto integrals = field::make_sensor(problem.terrain, model::usage_of(problem, chunk_agents));
  std::vector<double> positions(chunk_agents + 1 + field::padding);
  std::vector<double> areas(positions.size());
  double mean = 0;
  double energy = 0;
  // Merging each chunk's own mean and spread keeps the digits that a sum of squares would lose.
  for (std::int64_t first = 0; first < problem.agents; first += chunk_agents) {
    const model::AgentRange chunk{first, std::min(chunk_agents, problem.agents - first)};
    const field::Strips strips{positions.data(), std::size_t(chunk.count), first == 0,
                               chunk.end() == problem.agents};
    problem.starting_positions(first, chunk.count + 1, positions.data());
    integrals->areas({0, problem.bar_length}, strips, positions.data(), areas.data());
    const std::span<const double> workloads(areas.data(), strips.count);
    const double chunk_mean = std::reduce(workloads.begin(), workloads.end()) / double(chunk.count);
    for (const double workload : workloads) energy += (workload - chunk_mean) * (workload - chunk_mean);
    const double shift = chunk_mean - mean;
    const double weight = double(chunk.count) / double(chunk.end());
    energy += shift * shift * weight * double(first);
    mean += shift * weight;
  }
  return energy;
}

Guarantees guarantees(const model::Problem& problem, field::Interval density, std::int64_t intervals,
                      Waiting waiting) {
  if (const std::string departure = departure_from_theory(problem); !departure.empty())
    return {Claims::absent(departure), Claims::absent(departure)};
  const double energy = starting_energy(problem);
  const Gaps gaps = starting_gaps(problem);
  Guarantees found{published_claims(problem, density, intervals, energy,
                                    std::min({gaps.first, gaps.last, gaps.narrowest_inner})),
                   corrected_claims(problem, Envelope(problem, density, energy), gaps)};
  for (Figure* bound : {&found.published.bound, &found.published.rectangle_bound, &found.corrected.bound}) {
    if (bound->value && waiting == Waiting::certain)
      *bound = Figure::absent("the bound assumes that no agent waits, and here some must");
  }
  return found;
}

}  // namespace sweepsim::theory
