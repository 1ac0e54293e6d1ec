#include "forecast.hpp"

#include <array>
#include <numbers>
#include <span>

namespace sweepsim::field {
namespace {

constexpr int max_heights = 9;
/// On the last Chebyshev coefficient, which is kept; the error is far smaller.
constexpr double forecast_tolerance = 5e-9;

using Weights = std::array<double, max_heights>;
using Columns = std::array<const double*, max_heights>;

/// Lagrange's weights for the value at `at`.
Weights interpolating(std::span<const double> nodes, double at) {
  Weights weights{};
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    double above = 1;
    double below = 1;
    for (std::size_t other = 0; other < nodes.size(); ++other) {
      if (other == k) continue;
      above *= at - nodes[other];
      below *= nodes[k] - nodes[other];
    }
    weights[k] = above / below;
  }
  return weights;
}

template <std::size_t terms>
[[gnu::always_inline]] inline void combine_terms(std::size_t wanted, const Weights weights,
                                                 const Columns columns, std::size_t count,
                                                 double* __restrict out) {
  if constexpr (terms < max_heights) {
    if (wanted > terms) return combine_terms<terms + 1>(wanted, weights, columns, count, out);
  }
#pragma omp simd
  for (std::size_t i = 0; i < (count + 7) / 8 * 8; ++i) {
    double sum = weights[0] * columns[0][i];
#pragma GCC unroll 9
    for (std::size_t k = 1; k < terms; ++k) sum += weights[k] * columns[k][i];
    out[i] = sum;
  }
}

SWEEPSIM_VECTORISED void combine(std::size_t terms, const Weights& weights, const Columns& columns,
                                 std::size_t count, double* out) {
  combine_terms<2>(terms, weights, columns, count, out);
}

SWEEPSIM_VECTORISED void fit_parabolas(const double* first, const double* second, const double* third,
                                       double rise, std::size_t count, double* __restrict slope,
                                       double* __restrict half_curvature) {
  const double inverse = 1 / rise;
  for (std::size_t i = 0; i < count; ++i) {
    slope[i] = (second[i] - first[i]) * inverse;
    half_curvature[i] = (third[i] - second[i]) * (inverse * inverse / 2);
  }
}

SWEEPSIM_VECTORISED void drop_above(const double* error, std::size_t count, double* __restrict values) {
  for (std::size_t i = 0; i < count; ++i) {
    const double value = values[i];
    values[i] = std::abs(error[i]) <= forecast_tolerance * value ? value : missing;
  }
}

Columns columns_of(const std::vector<Reading>& nodes, Buffer Reading::*values) {
  Columns columns{};
  for (std::size_t k = 0; k < nodes.size(); ++k) columns[k] = (nodes[k].*values).data();
  return columns;
}

}  // namespace

Reading::Reading(std::size_t max_strips) {
  for (Buffer* array : {&position, &line, &edge, &bar, &bar_slope}) array->resize(max_strips + 1 + padding);
}

std::optional<Forecast> Forecast::make(const Survey& survey, const Demand& demand, Sampler& sampler) {
  if (!survey.smooth || !demand.gain_per_speed) return std::nullopt;
  // Estimates from the linear theory. They only choose the method; every strip still checks its own error.
  const double gain = *demand.gain_per_speed;
  const double contrast = survey.density.width();
  const double frequency = survey.rate_y + std::sqrt(4 * gain * survey.density.hi);
  if (gain * contrast * frequency * std::pow(demand.window_rise, 3) / 6 > 2e-5) return std::nullopt;
  const double features = frequency * demand.window_rise;
  double coefficient = 1;
  for (int degree = 1; degree < max_heights; ++degree) {
    coefficient *= features / 4 / degree;
    if (degree >= 2 && coefficient <= forecast_tolerance / 2) {
      return Forecast(degree + 1, std::max(survey.rate_x, 1 / survey.widest), demand, sampler);
    }
  }
  return std::nullopt;
}

Forecast::Forecast(int heights, double rate_x, const Demand& demand, Sampler& sampler)
    : sampler_(sampler),
      bar_length_(demand.bar_length),
      rate_x_(rate_x),
      nodes_(heights, Reading(demand.max_strips)),
      slope_(first().position),
      half_curvature_(slope_),
      scratch_(slope_) {
  for (int k = 0; k < heights; ++k)
    shares_.push_back((1 - std::cos(std::numbers::pi * k / (heights - 1))) / 2);
}

void Forecast::follow(double y, std::size_t count, double* position) const {
  const double rise = y - window_.lo;
  combine(3, {rise * rise, rise, 1}, {half_curvature_.data(), slope_.data(), nodes_[0].position.data()},
          count + 1, position);
}

void Forecast::fit(Interval window, double y, const double* second, Strips third) {
  window_ = window;
  const std::size_t count = third.count;
  fit_parabolas(first().position.data(), second, third.position, y - window.lo, count + 1, slope_.data(),
                half_curvature_.data());
  for (std::size_t k = 0; k < heights(); ++k) {
    Reading& node = nodes_[k];
    const double height = std::lerp(window.lo, window.hi, shares_[k]);
    if (k > 0) {
      follow(height, count, node.position.data());
      sampler_.bars(height, node.position.data(), count + 1, node.bar.data());
      sampler_.lines(height + bar_length_, {node.position.data(), count}, node.line.data(), node.edge.data());
    }
    if (k == 0 || k == heights() / 2 || k + 1 == heights()) {
      const double shift = 1e-4 / rate_x_;
      for (std::size_t i = 0; i <= count; ++i) scratch_[i] = node.position[i] + shift;
      sampler_.bars(height, scratch_.data(), count + 1, node.bar_slope.data());
      combine(2, {1 / shift, -1 / shift}, {node.bar_slope.data(), node.bar.data()}, count + 1,
              scratch_.data());
      node.bar_slope.swap(scratch_);
    }
  }
  drop_unresolved(&Reading::line, count);
  drop_unresolved(&Reading::bar, count + 1);
}

void Forecast::drop_unresolved(Buffer Reading::*values, std::size_t count) {
  Weights last_coefficient{};
  for (std::size_t k = 0; k < heights(); ++k) {
    const bool is_end = k == 0 || k + 1 == heights();
    last_coefficient[k] = (k % 2 == 0 ? 1 : -1) * (is_end ? 0.5 : 1) / double(heights() - 1);
  }
  combine(heights(), last_coefficient, columns_of(nodes_, values), count, scratch_.data());
  drop_above(scratch_.data(), count, (first().*values).data());
}

void Forecast::read(double y, std::size_t count, Reading& out) const {
  const double share = (y - window_.lo) / window_.width();
  follow(y, count, out.position.data());
  const Weights weights = interpolating(shares_, share);
  combine(heights(), weights, columns_of(nodes_, &Reading::line), count, out.line.data());
  combine(heights(), weights, columns_of(nodes_, &Reading::bar), count + 1, out.bar.data());

  // The corrections are small, so three nodes are enough for them.
  const std::size_t middle = heights() / 2;
  const Weights coarse = interpolating(std::array{0.0, shares_[middle], 1.0}, share);
  for (const auto values : {&Reading::edge, &Reading::bar_slope}) {
    const Columns all = columns_of(nodes_, values);
    combine(3, coarse, {all[0], all[middle], all[heights() - 1]}, count + 1, (out.*values).data());
  }
}

}  // namespace sweepsim::field
