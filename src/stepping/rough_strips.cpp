#include "rough_strips.hpp"

#include <cassert>
#include <utility>

namespace sweepsim::stepping {
namespace {

/// Marks the rough strips' areas as wanted. With `reuses_caps`, the last step's new caps are this one's old.
SWEEPSIM_VECTORISED void want_areas(const std::uint8_t* is_rough, std::size_t count, bool reuses_caps,
                                    double* __restrict old_caps, double* __restrict closed,
                                    double* __restrict new_caps) {
  for (std::size_t i = 0; i < count; ++i) {
    const double last = new_caps[i];
    const double known = reuses_caps ? last : field::missing;
    old_caps[i] = is_rough[i] != 0 ? known : 0;
    new_caps[i] = closed[i] = is_rough[i] != 0 ? field::missing : 0;
  }
}

/// A chord, shifted by this much, closes the same area as the curved trail to fourth order.
SWEEPSIM_VECTORISED void place_chords(const double* before, const double* after, RoughStrips::Speeds speeds,
                                      double duration, double* __restrict feet, double* __restrict heads) {
  for (std::size_t i = 0; i < speeds.first.size(); ++i) {
    const double shift = duration / 12 * (speeds.first[i] - speeds.last[i]);
    feet[i] = before[i] + shift;
    heads[i] = after[i] + shift;
  }
}

SWEEPSIM_VECTORISED void add_areas(const std::uint8_t* is_rough, std::span<const double> before,
                                   const double* old_caps, const double* closed, double* __restrict new_caps,
                                   double* __restrict after) {
  for (std::size_t i = 0; i < before.size(); ++i) {
    const double cap = new_caps[i];
    const double by_areas = before[i] + (closed[i] + (cap - old_caps[i]));
    const double by_rates = after[i];
    after[i] = is_rough[i] != 0 ? by_areas : by_rates;
    new_caps[i] = is_rough[i] != 0 ? cap : field::missing;
  }
}

}  // namespace

RoughStrips::RoughStrips(field::Sensor& ground, double bar_length, std::size_t max_agents)
    : ground_(ground), bar_length_(bar_length), is_rough_(max_agents) {
  for (field::Buffer* array : {&old_caps_, &new_caps_, &closed_, &feet_, &heads_})
    array->resize(max_agents + 1 + field::padding);
}

void RoughStrips::settle(const model::Step& step, field::Strips before,
                         std::span<const double> workload_before, Speeds speeds, const State& after) {
  const std::size_t count = before.count;
  assert(workload_before.size() == count && after.workload.size() == count &&
         speeds.first.size() == count + 1);
  const bool knew_caps = std::exchange(
      knows_caps_, ground_.find_rough({step.rise, before, after.position.data()}, {is_rough_.data(), count}));
  if (!knows_caps_) return;

  want_areas(is_rough_.data(), count, knew_caps, old_caps_.data(), closed_.data(), new_caps_.data());
  place_chords(before.position, after.position.data(), speeds, step.duration(), feet_.data(), heads_.data());
  const auto fill = [&](field::Interval heights, const double* from, const double* to, field::Buffer& areas) {
    ground_.fill_areas(heights, {from, count, before.starts_at_wall, before.ends_at_wall}, to,
                       {areas.data(), count});
  };
  fill({step.rise.lo, step.rise.lo + bar_length_}, before.position, before.position, old_caps_);
  fill(step.rise, feet_.data(), heads_.data(), closed_);
  fill({step.rise.hi, step.rise.hi + bar_length_}, after.position.data(), after.position.data(), new_caps_);
  add_areas(is_rough_.data(), workload_before, old_caps_.data(), closed_.data(), new_caps_.data(),
            after.workload.data());
}

}  // namespace sweepsim::stepping
