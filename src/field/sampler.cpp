#include "sampler.hpp"

#include <numbers>

#include "sweepsim/field/simd.hpp"

namespace sweepsim::field {
namespace {

constexpr int max_line_points = 10;
constexpr int max_bar_points = 16;

SWEEPSIM_VECTORISED void place_nodes(const double* from, const double* to, double share, std::size_t count,
                                     double* __restrict out) {
  for (std::size_t i = 0; i < count; ++i) out[i] = from[i] + share * (to[i] - from[i]);
}

/// A negative density makes the sum `missing`; adaptive quadrature then decides whether it is an error.
SWEEPSIM_VECTORISED void accumulate(const double* values, double weight, std::size_t count,
                                    double* __restrict sum) {
  for (std::size_t i = 0; i < count; ++i) sum[i] += weight * (values[i] >= 0 ? values[i] : missing);
}

SWEEPSIM_VECTORISED void start_from_edges(const double* edge, double weight, std::size_t count,
                                          double* __restrict sum) {
  for (std::size_t i = 0; i < count; ++i) {
    const double both = weight * (edge[i] + edge[i + 1]);
    sum[i] = std::min(edge[i], edge[i + 1]) >= 0 ? both : missing;
  }
}

SWEEPSIM_VECTORISED void scale_by_width(const double* from, const double* to, std::size_t count,
                                        double* __restrict sum) {
  for (std::size_t i = 0; i < count; ++i) sum[i] *= to[i] - from[i];
}

SWEEPSIM_VECTORISED void drop_disagreeing(const double* reference, double tolerance, std::size_t count,
                                          double* __restrict values) {
  for (std::size_t i = 0; i < count; ++i) {
    const double value = values[i];
    values[i] = std::abs(value - reference[i]) <= tolerance * std::abs(reference[i]) ? value : missing;
  }
}

}  // namespace

SWEEPSIM_VECTORISED bool gaps_within(const double* position, std::size_t gaps, double limit) {
  std::int64_t good = 0;
  for (std::size_t i = 0; i < gaps; ++i) {
    const double gap = position[i + 1] - position[i];
    good += std::int64_t(gap >= 0) & std::int64_t(gap <= limit);
  }
  return good == std::int64_t(gaps);
}

SWEEPSIM_VECTORISED bool any_missing(const double* values, std::size_t count) {
  std::int64_t good = 0;
  for (std::size_t i = 0; i < count; ++i) good += std::int64_t(std::abs(values[i]) < infinity);
  return good != std::int64_t(count);
}

Sampler::Sampler(const Terrain& terrain, const Demand& demand, Quadrature& quadrature)
    : quadrature_(quadrature), bar_length_(demand.bar_length), rate_y_(terrain.survey.rate_y) {
  const Survey& survey = terrain.survey;
  const Interval range = terrain.region.follow_walls ? terrain.region.span(0) : survey.x_range;
  reach_ = {range.lo - range.width(), range.hi + range.width()};
  // Far from the origin, rounding x alone moves the density by more than the usual tolerance.
  const double noise = std::numeric_limits<double>::epsilon() * survey.x_range.magnitude();
  tolerance_ =
      std::clamp(noise * std::min(survey.rate_x, 1 / (range.width() / double(demand.agents))), 4e-9, 1e-7);
  for (auto* array : {&points_, &values_, &edges_, &reference_, &level_, &level_lines_, &coarse_areas_}) {
    array->resize(std::max<std::size_t>(demand.max_strips, 64) + 1 + padding);
  }
  absent_.resize(points_.size());
  choose_orders(terrain, demand);
}

/// The lowest orders that pass their checks nearly everywhere, on strips somewhat wider than at the start.
void Sampler::choose_orders(const Terrain& terrain, const Demand& demand) {
  constexpr int probes = 24;
  const Region& region = terrain.region;
  const auto count = std::size_t(std::clamp<std::int64_t>(demand.agents * 5 / 8, 1, 32));
  std::vector<double> position(count + 1 + padding);
  std::vector<double> result(count + 1 + padding);
  const auto failures = [&](const auto& sample, const auto& check) {
    std::ptrdiff_t failed = 0;
    for (int probe = 0; probe < probes; ++probe) {
      const double y = (region.length - bar_length_) * probe / (probes - 1);
      const Interval span = region.span(y);
      const double width = span.width() * std::min(1.0, 1.6 / double(demand.agents));
      const double start =
          span.lo + (span.width() - width * double(count)) * std::fmod(probe * std::numbers::phi, 1);
      for (std::size_t i = 0; i <= count; ++i) position[i] = start + width * double(i);
      const auto lost = [&] {
        return std::count_if(result.data(), result.data() + count, [](double v) { return std::isnan(v); });
      };
      sample(y);
      failed -= lost();
      check(y);
      failed += lost();
    }
    return double(failed) / double(probes * count);
  };
  const Strips strips{position.data(), count};
  while (line_points_ < max_line_points &&
         failures([&](double y) { lines(y, strips, result.data(), edges_.data()); },
                  [&](double y) { check_lines(y, strips, result.data()); }) > 0.02) {
    ++line_points_;
  }
  while (bar_points_ < max_bar_points &&
         failures([&](double y) { bars(y, position.data(), count, result.data()); },
                  [&](double y) { check_bars(y, position.data(), count, result.data()); }) > 0.02) {
    ++bar_points_;
  }
}

void Sampler::cover(Interval positions, Interval heights) {
  cover_x_ = positions;
  cover_y_ = heights;
  cover_ = quadrature_.inspector().enclose(positions, heights);
}

void Sampler::sum_lines(const Rule& rule, double y, const double* from, const double* to, std::size_t count,
                        double* line, double* edge) {
  const std::size_t shared = edge != nullptr ? 1 : 0;
  if (edge != nullptr) {
    quadrature_.rows().row(from, y, count + 1, edge);
    start_from_edges(edge, rule.weights[0], count, line);
  } else {
    std::fill_n(line, count, 0);
  }
  for (std::size_t k = shared; k + shared < rule.nodes.size(); ++k) {
    place_nodes(from, to, rule.nodes[k], count, points_.data());
    quadrature_.rows().row(points_.data(), y, count, values_.data());
    accumulate(values_.data(), rule.weights[k], count, line);
  }
  scale_by_width(from, to, count, line);
}

void Sampler::sum_bars(const Rule& rule, double y, const double* position, std::size_t count, double* bar) {
  std::fill_n(bar, count, 0);
  for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
    quadrature_.rows().row(position, y + rule.nodes[k] * bar_length_, count, values_.data());
    accumulate(values_.data(), rule.weights[k] * bar_length_, count, bar);
  }
}

void Sampler::lines(double y, Strips strips, double* line, double* edge) {
  sum_lines(lobatto_rule(line_points_), y, strips.position, strips.position + 1, strips.count, line, edge);
  drop_wild_lines(y, strips, line);
}

void Sampler::drop_wild_lines(double y, Strips strips, double* line) {
  const double* position = strips.position;
  const auto tame = [&](std::size_t first, std::size_t end) {
    return passes(Interval::spanning(position[first], position[end]), {y, y}, end - first > 1,
                  [&](const Enclosure& box, double leniency) {
                    return gaps_within(position + first, end - first, leniency * tame_features / box.rate[0]);
                  });
  };
  bisect_failures(0, strips.count, tame, [&](std::size_t i) { line[i] = missing; });
}

void Sampler::bars(double y, const double* position, std::size_t count, double* bar) {
  sum_bars(gauss_rule(bar_points_), y, position, count, bar);
  drop_wild_bars(y, position, count, bar);
}

void Sampler::drop_wild_bars(double y, const double* position, std::size_t count, double* bar) {
  const auto tame = [&](std::size_t first, std::size_t end) {
    return passes(Interval::spanning(position[first], position[end - 1]), {y, y + bar_length_},
                  end - first > 1, [&](const Enclosure& box, double leniency) {
                    return box.rate[1] * bar_length_ <= leniency * tame_features &&
                           gaps_within(position + first, end - first - 1, infinity);
                  });
  };
  bisect_failures(0, count, tame, [&](std::size_t i) { bar[i] = missing; });
}

void Sampler::check_lines(double y, Strips strips, double* line) {
  sum_lines(gauss_rule(line_points_), y, strips.position, strips.position + 1, strips.count,
            reference_.data());
  drop_disagreeing(reference_.data(), tolerance_, strips.count, line);
}

void Sampler::check_bars(double y, const double* position, std::size_t count, double* bar) {
  sum_bars(gauss_rule(bar_points_ + 1), y, position, count, reference_.data());
  drop_disagreeing(reference_.data(), tolerance_, count, bar);
}

/// Packs the positions on both sides of each missing value, so that scattered ones still fill whole vectors.
std::size_t Sampler::gather_missing(const double* values, const double* position, std::size_t count) {
  if (!any_missing(values, count)) return 0;
  std::size_t found = 0;
  for (std::size_t i = 0; i < count; ++i) {
    absent_[i] = char(!std::isfinite(values[i]));
    if (absent_[i] == 0) continue;
    level_[found] = position[i];
    edges_[found++] = position[i + 1];
  }
  return found;
}

/// Unpacks the sums in `level_lines_` that agree with those in `reference_`, and calls `visit` on each run of
/// them.
template <class Visit>
void Sampler::scatter(std::size_t found, double* values, std::size_t count, Visit visit) {
  drop_disagreeing(reference_.data(), tolerance_, found, level_lines_.data());
  const double* next = level_lines_.data();
  for_each_run(
      count, [&](std::size_t i) { return absent_[i] != 0; },
      [&](std::size_t first, std::size_t end) {
        for (std::size_t i = first; i < end; ++i) values[i] = *next++;
        visit(first, end);
      });
}

void Sampler::fill_lines(double y, Strips strips, double* line) {
  const std::size_t found = gather_missing(line, strips.position, strips.count);
  if (found == 0) return;
  sum_lines(gauss_rule(line_points_), y, level_.data(), edges_.data(), found, reference_.data());
  sum_lines(gauss_rule(line_points_ + 1), y, level_.data(), edges_.data(), found, level_lines_.data());
  const auto reached = [&](std::size_t i) { return std::clamp(strips.position[i], reach_.lo, reach_.hi); };
  scatter(found, line, strips.count, [&](std::size_t first, std::size_t end) {
    drop_wild_lines(y, strips.part(first, end), line + first);
    for (std::size_t i = first; i < end; ++i) {
      if (!std::isfinite(line[i])) line[i] = quadrature_.line(y, reached(i), reached(i + 1));
    }
  });
}

void Sampler::fill_bars(double y, const double* position, std::size_t count, double* bar) {
  const std::size_t found = gather_missing(bar, position, count);
  if (found == 0) return;
  sum_bars(gauss_rule(bar_points_), y, level_.data(), found, reference_.data());
  sum_bars(gauss_rule(bar_points_ + 1), y, level_.data(), found, level_lines_.data());
  scatter(found, bar, count, [&](std::size_t first, std::size_t end) {
    drop_wild_bars(y, position + first, end - first, bar + first);
    for (std::size_t i = first; i < end; ++i) {
      if (!std::isfinite(bar[i])) bar[i] = quadrature_.bar(position[i], {y, y + bar_length_});
    }
  });
}

void Sampler::areas(Interval heights, Strips bottom, const double* top, double* out) {
  const std::size_t count = bottom.count;
  const double features = std::min(rate_y_ * heights.width(), tame_features);
  const int points = features < 0.05 ? 2 : 3 + int(1.5 * features + 0.7);

  for (const auto& [order, sum] : {std::pair{points, coarse_areas_.data()}, std::pair{points + 1, out}}) {
    const Rule& rule = gauss_rule(order);
    std::fill_n(sum, count, 0);
    for (int k = 0; k < order; ++k) {
      const double y = heights.lo + rule.nodes[k] * heights.width();
      place_nodes(bottom.position, top, rule.nodes[k], count + 1, level_.data());
      // The two sums differ in their rule across the strip too, so one comparison checks both directions.
      sum_lines(gauss_rule(line_points_ + order - points), y, level_.data(), &level_[1], count,
                level_lines_.data());
      accumulate(level_lines_.data(), rule.weights[k] * heights.width(), count, sum);
    }
  }
  drop_disagreeing(coarse_areas_.data(), tolerance_, count, out);
  const auto tame = [&](std::size_t first, std::size_t end) {
    const Interval x = hull(Interval::spanning(bottom.position[first], bottom.position[end]),
                            Interval::spanning(top[first], top[end]));
    return passes(x, heights, end - first > 1, [&](const Enclosure& box, double leniency) {
      const double limit = leniency * tame_features;
      return box.rate[1] * heights.width() <= limit &&
             gaps_within(bottom.position + first, end - first, limit / box.rate[0]) &&
             gaps_within(top + first, end - first, limit / box.rate[0]);
    });
  };
  bisect_failures(0, count, tame, [&](std::size_t i) { out[i] = missing; });
}

}  // namespace sweepsim::field
