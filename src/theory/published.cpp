#include "published.hpp"

#include "curve.hpp"
#include "envelope.hpp"
#include "integrals/pieces.hpp"
#include "spectrum.hpp"

namespace sweepsim::theory {
namespace {

using field::Interval;

constexpr std::int64_t even_samples = 8192;
constexpr std::int64_t max_feature_samples = 200'000;

/// The stretches of `heights` on which a wall has few features, or none if it has a step or a kink there.
std::vector<Interval> smooth_stretches(const field::Formula& formula, Interval heights) {
  std::vector<Interval> stretches;
  field::Pieces pieces(formula, {.tolerance = 1e-12});
  field::Encloser wall(formula);
  for (const double share : pieces.ends_of_pieces({0, heights.lo}, {0, heights.hi}, 1e6))
    stretches.push_back(
        {stretches.empty() ? heights.lo : stretches.back().hi, std::lerp(heights.lo, heights.hi, share)});
  const double hair = 1e-10 * heights.hi;
  for (std::size_t k = 1; k < stretches.size(); ++k) {
    if (!wall.enclose({}, {stretches[k].lo - hair, stretches[k].lo + hair}).smooth()) return {};
  }
  return stretches;
}

/// The peak of the paper's ζ in each interval; empty unless the walls are smooth.
std::vector<double> zeta_peaks(const model::Problem& problem, double highest_density,
                               std::int64_t intervals) {
  const field::Region& region = problem.terrain.region;
  const Interval tops{problem.bar_length, region.length};
  field::Encloser left(region.left.formula());
  field::Encloser right(region.right.formula());
  std::vector<double> peaks(intervals);
  bool finite = true;
  const auto sample = [&](std::int64_t interval, double y) {
    const field::Enclosure a = left.enclose({}, {y, y});
    const field::Enclosure b = right.enclose({}, {y, y});
    const double slope = std::max(a.slope[1].magnitude(), b.slope[1].magnitude());
    const double zeta = highest_density * excess_share(problem.agents) *
                        (2 * problem.speed * problem.bar_length * slope + b.value.hi - a.value.lo);
    finite &= std::isfinite(zeta);
    peaks[interval] = std::max(peaks[interval], zeta);
  };

  const std::int64_t parts = even_samples / intervals + 1;
  for (std::int64_t i = 0; i < intervals; ++i) {
    const Interval heights = part_of(tops, i, intervals);
    for (std::int64_t k = 0; k <= parts; ++k)
      sample(i, std::lerp(heights.lo, heights.hi, double(k) / double(parts)));
  }
  // An even grid would step over a narrow bump in a wall.
  for (const field::Wall* wall : {&region.left, &region.right}) {
    const std::vector<Interval> stretches = smooth_stretches(wall->formula(), tops);
    if (stretches.empty()) return {};
    const auto points = std::clamp<std::int64_t>(max_feature_samples / std::ssize(stretches), 1, 512);
    for (const Interval stretch : stretches) {
      for (std::int64_t k = 0; k < points; ++k) {
        const double y = part_of(stretch, k, points).middle();
        sample(std::min(intervals - 1, std::int64_t((y - tops.lo) / tops.width() * double(intervals))), y);
      }
    }
  }
  return finite ? peaks : std::vector<double>{};
}

}  // namespace

Claims published_claims(const model::Problem& problem, Interval density, std::int64_t intervals,
                        double starting_energy, double narrowest_gap) {
  const field::Region& region = problem.terrain.region;
  const bool rectangle = region.left.formula().is_constant() && region.right.formula().is_constant();
  if (problem.agents == 1) return Claims::absent("the paper's theorems need two agents or more");
  if (region.follow_walls && !rectangle) return Claims::absent("the paper's bars do not follow the walls");
  if (density.lo <= 0) return Claims::absent("the paper assumes a positive lower bound on the density");
  if (problem.gain <= 0) return Claims::absent("the paper assumes a positive gain");
  const std::vector<double> peaks = zeta_peaks(problem, density.hi, intervals);
  if (peaks.empty()) return Claims::absent("the paper assumes smooth walls");

  const auto n = double(problem.agents);
  const auto q = double(intervals);
  const double duration = problem.partition_time();
  const Interval eigenvalues = gamma_eigenvalues(problem.agents);
  const double exponent =
      problem.gain * density.lo * problem.bar_length * eigenvalues.lo * duration / (2 * n);
  double weights = 0;
  double weighted_peaks = 0;
  for (std::int64_t i = 1; i <= intervals; ++i) {
    const double weight = std::exp(-exponent * double(intervals - i) / q);
    weights += weight;
    weighted_peaks += weight * peaks[i - 1];
  }
  const double scale = excess_share(problem.agents) / problem.rate(0);
  const double from_start = scale * std::sqrt(starting_energy) * std::exp(-exponent);
  const double needed_gap = problem.gain * duration * std::sqrt(eigenvalues.hi) *
                            (2 * std::sqrt(starting_energy) + duration * std::ranges::max(peaks));
  Claims claims{.bound = {from_start + scale * duration / (2 * q) * weighted_peaks},
                .rectangle_bound = Figure::absent("the region is not a rectangle"),
                .collision_margin = {narrowest_gap - needed_gap}};
  if (rectangle) {
    claims.rectangle_bound = {from_start + density.hi * (n - 1) * region.mean_width * duration /
                                               (2 * q * n * problem.rate(0)) * weights};
  }
  return claims;
}

}  // namespace sweepsim::theory
