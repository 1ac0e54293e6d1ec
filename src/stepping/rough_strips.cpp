#include "rough_strips.hpp"

#include <cassert>
#include <utility>

namespace sweepsim::stepping {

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

  for (std::size_t i = 0; i < count; ++i) {
    const double wanted = is_rough_[i] != 0 ? field::missing : 0;
    old_caps_[i] = is_rough_[i] != 0 && knew_caps ? new_caps_[i] : wanted;
    new_caps_[i] = closed_[i] = wanted;
  }
  // A chord, shifted by this much, closes the same area as the curved trail to fourth order.
  for (std::size_t i = 0; i <= count; ++i) {
    const double shift = step.duration() / 12 * (speeds.first[i] - speeds.last[i]);
    feet_[i] = before.position[i] + shift;
    heads_[i] = after.position[i] + shift;
  }
  const auto fill = [&](field::Interval heights, const double* from, const double* to, field::Buffer& areas) {
    ground_.fill_areas(heights, {from, count, before.starts_at_wall, before.ends_at_wall}, to,
                       {areas.data(), count});
  };
  fill({step.rise.lo, step.rise.lo + bar_length_}, before.position, before.position, old_caps_);
  fill(step.rise, feet_.data(), heads_.data(), closed_);
  fill({step.rise.hi, step.rise.hi + bar_length_}, after.position.data(), after.position.data(), new_caps_);
  for (std::size_t i = 0; i < count; ++i) {
    const bool is_rough = is_rough_[i] != 0;
    after.workload[i] =
        is_rough ? workload_before[i] + (closed_[i] + (new_caps_[i] - old_caps_[i])) : after.workload[i];
    new_caps_[i] = is_rough ? new_caps_[i] : field::missing;
  }
}

}  // namespace sweepsim::stepping
