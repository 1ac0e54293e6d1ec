#include "speed_cap.hpp"

#include <cassert>

namespace sweepsim::model {
namespace {

/// `drift` gives the speed at which the walls carry a position along.
SWEEPSIM_VECTORISED void find_limits(const double* position, std::size_t count, field::Chart drift,
                                     double most, double per_scale, double* __restrict lowest,
                                     double* __restrict highest) {
  for (std::size_t i = 0; i < field::in_whole_vectors(count); ++i) {
    const double carried = drift.x(position[i]);
    lowest[i] = std::min(std::max(-most - carried, -most), 0.0) * per_scale;
    highest[i] = std::min(std::max(most - carried, 0.0), most + 0.0) * per_scale;
  }
}

SWEEPSIM_VECTORISED void keep_within(const double* lowest, const double* highest, std::size_t count,
                                     double* __restrict speed) {
  for (std::size_t i = 0; i < field::in_whole_vectors(count); ++i) {
    const double wanted = speed[i];
    const double low = lowest[i];
    const double high = highest[i];
    speed[i] = wanted < low ? low : wanted > high ? high : wanted;
  }
}

}  // namespace

SpeedCap::SpeedCap(const Problem& problem, std::size_t max_bars)
    : region_(problem.terrain.region),
      most_(problem.max_lateral_speed),
      lowest_(max_bars + field::padding),
      highest_(lowest_.size()) {}

void SpeedCap::begin_step(const Step& step, std::span<const double> position) {
  assert(position.size() + field::padding <= lowest_.size());
  const field::Chart below = region_.chart(step.rise.lo);
  const field::Chart above = region_.chart(step.rise.hi);
  const field::Chart drift{(above.offset - below.offset) / step.duration(),
                           (above.scale - below.scale) / step.duration()};
  find_limits(position.data(), position.size(), drift, most_, 1 / std::max({below.scale, above.scale, 1e-9}),
              lowest_.data(), highest_.data());
}

void SpeedCap::apply(std::span<double> speed) const {
  keep_within(lowest_.data(), highest_.data(), speed.size(), speed.data());
}

}  // namespace sweepsim::model
