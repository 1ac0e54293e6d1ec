#include "tile.hpp"

#include <utility>

#include "base/stopwatch.hpp"
#include "model/algorithm.hpp"

namespace sweepsim::stepping {
namespace {

constexpr std::size_t fewest_to_fuse = 64;

}  // namespace

model::EarlyEnd Tile::take_step(const model::Step& step) {
  if (cap_) cap_->begin_step(step, now_.position);
  model::EarlyEnd end;
  if (!model::take_step(*this, step))
    end = model::find_early_end(step, owned_.first, owned_part(now_.position, 1),
                                owned_part(trial_.position, 1), owned_part(trial_.workload));
  std::swap(now_, trial_);
  return end;
}

model::Stage Tile::stage(const model::Step& step, int index, double time) {
  const model::Stage stage{step, index, time, grid_.height(time)};
  const State& state = state_at(stage);
  row_.strips.position = state.position.data();
  row_.workload = state.workload;
  std::ranges::copy(state.of_law, law_state_.begin());
  return stage;
}

void Tile::advance(const model::Stage& stage, const Weights& weights) {
  // The fused pass does the sensing, and for the paper's plain law the other three phases too.
  const bool is_all_fused = senses_while_updating() && fuses_steering_;
  if (!is_all_fused) model::find_rates(*this, stage);
  senses_while_updating() ? take_fused_pass(stage, weights, !is_all_fused) : update_state(stage, weights);
}

void Tile::coast(const model::Stage& stage, const Weights& weights) {
  if (senses_while_updating()) return take_fused_pass(stage, weights, true);
  sense(stage);
  update_state(stage, weights);
  has_readings_ = weights.kind == Weights::last;
}

bool Tile::senses_while_updating() const { return may_fuse_ && row_.agents() >= fewest_to_fuse; }

void Tile::sense(const model::Stage& stage) {
  if (!std::exchange(has_readings_, false) && !senses_while_updating())
    timed(integral_seconds_, [&] { sense_part(stage, 0, row_.agents()); });
}

void Tile::sense_part(const model::Stage& stage, std::size_t first, std::size_t end) {
  const field::Strips strips = row_.strips.part(first, end);
  // L reaches to where the walls are at the bars' upper ends.
  const std::span position = state_at(stage).position.subspan(first, strips.count + 1);
  const std::pair lower_ends{position.front(), position.back()};
  walls_.put(stage.y + problem_.bar_length, strips, position);
  ground_->sense(stage.y, strips, line_.subspan(first, strips.count), bar_.subspan(first, strips.count + 1));
  std::tie(position.front(), position.back()) = lower_ends;
}

void Tile::tell(const model::Stage& stage) {
  law_->report(row_, stage, messages_.outbox(state_at(stage).workload));
  messages_.send();
}

void Tile::hear(const model::Stage& stage) { messages_.receive(agents_.first, stage, link_memory_, heard_); }

void Tile::contribute(const model::Step& step, const model::Sums& sums, model::Arrays terms) {
  const model::Stage start = stage(step, 0, step.start);
  law_->contribute(row_, start, sums, terms);
}

void Tile::steer(const model::Stage& stage) {
  speed_ = stage.index == 0 ? first_speed_ : later_speed_;
  law_->steer(row_, stage, heard_, {speed_, law_rates_});
  if (cap_) cap_->apply(speed_);
  if (row_.strips.starts_at_wall) speed_.front() = 0;
  if (row_.strips.ends_at_wall) speed_.back() = 0;
}

void Tile::settle_rough_strips(const model::Step& step) {
  field::Strips before = row_.strips;
  before.position = now_.position.data();
  timed(integral_seconds_, [&] {
    rough_strips_.settle(step, before, now_.workload, {first_speed_, speed_}, trial_);
  });
}

bool Tile::sweep(const model::Step& step) {
  if (paces_.may_change()) paces_.set(agents_, step.end);
  return paces_.sweep(step.end, std::size_t(owned_.first - agents_.first), owned_part(trial_.position, 1),
                      owned_part(trial_.workload), owned_part(lag_));
}

}  // namespace sweepsim::stepping
