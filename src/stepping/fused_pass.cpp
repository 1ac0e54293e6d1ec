// A stage as one pass over the tile. Where many bars share a panel, L and B never leave the registers.
#include <cassert>

#include "base/stopwatch.hpp"
#include "fused_kernels.hpp"
#include "tile.hpp"

namespace sweepsim::stepping {
namespace {

/// Two of the widest vectors.
constexpr std::size_t grain = 16;

}  // namespace

FusedStage Tile::fused_stage(const model::Stage& stage, const Weights& weights) {
  assert(speed_.size() == row_.bars() && bar_.size() == row_.bars() && line_.size() == row_.agents());
  assert(now_.position.size() == row_.bars() && trial_.position.size() == row_.bars());
  const State& source = state_at(stage);
  return {.position = {now_.position.data(), sum_.position.data(), trial_.position.data()},
          .workload = {now_.workload.data(), sum_.workload.data(), trial_.workload.data()},
          .source = source,
          .weights = weights,
          .climb = problem_.speed,
          .speed = speed_.data(),
          .line = line_.data(),
          .bar = bar_.data(),
          .left_workload = source.workload.front()};
}

void Tile::update_state(const model::Stage& stage, const Weights& weights) {
  FusedStage fused = fused_stage(stage, weights);
  fuse(fused, nullptr, row_.bars());
  for (std::size_t k = 0; k < law_rates_.size(); ++k)
    update({now_.of_law[k].data(), sum_.of_law[k].data(), trial_.of_law[k].data()}, law_rates_[k], weights);
}

void Tile::take_fused_pass(const model::Stage& stage, const Weights& weights, bool hold_speeds) {
  const std::size_t count = row_.agents();
  const State& source = state_at(stage);
  double* position = source.position.data();
  // An end bar hears its own agent on both sides, and the kernel looks a vector ahead.
  std::fill_n(position + count + 1, grain, position[count]);
  std::fill_n(source.workload.data() + count, grain, source.workload.back());
  if (!hold_speeds) speed_ = stage.index == 0 ? first_speed_ : later_speed_;
  FusedStage fused = fused_stage(stage, weights);
  if (!hold_speeds) fused.gain = declared_.plain_gain;
  const auto take_from_arrays = [&](std::size_t end) {
    if (fused.next >= end) return;
    sense_part(stage, fused.next, std::min(end, count));
    fuse(fused, nullptr, end);
  };

  timed(integral_seconds_, [&] {
    // A wall's upper end is not at its position.
    const std::size_t last = row_.strips.ends_at_wall ? (count - 1) / grain * grain : count + 1;
    for (std::size_t first = row_.strips.starts_at_wall ? grain : 0;
         first + 2 * grain <= std::min(last, count);) {
      const field::Panel panel = ground_->panel_at(stage.y, position[first]);
      const bool is_usable = panel.polynomials != nullptr && panel.polynomials->terms <= most_fused_terms;
      if (!is_usable && panel.holds(position[count])) break;
      if (is_usable && panel.holds(position[first + 2 * grain])) {
        take_from_arrays(first);
        fuse(fused, panel.polynomials, last);
        first = fused.next;
      }
      first += grain;
    }
    take_from_arrays(count + 1);
  });
}

}  // namespace sweepsim::stepping
