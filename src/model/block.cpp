#include "sweepsim/model/block.hpp"

#include <utility>

#include "radio.hpp"
#include "tile.hpp"

namespace sweepsim::model {
namespace {

/// With its halo, a tile's arrays about fill the first-level cache.
constexpr std::int64_t tile_agents = 248;

std::int64_t halo_for(const Problem& problem, std::int64_t smallest_block) {
  const std::int64_t halo = window_steps * exchanges_per_step(problem);
  return smallest_block > 2 * halo ? halo : 0;
}

}  // namespace

std::int64_t state_columns(const Problem& problem) {
  return first_memory_column + law_named(problem.law).memory + Radio::memory(problem);
}

int exchanges_per_step(const Problem& problem) {
  return law_named(problem.law).continuous && problem.method == Method::rk4 ? 4 : 1;
}

Block::Block(const Problem& problem, AgentRange agents, std::int64_t smallest_block, Neighbours& neighbours)
    : problem_(problem),
      agents_(agents),
      neighbours_(neighbours),
      halo_(halo_for(problem, smallest_block)),
      margin_(halo_ + 1),
      state_(Eigen::ArrayXXd::Zero(agents.count + 2 * margin_, state_columns(problem))),
      next_(Eigen::ArrayXXd::Zero(state_.rows(), state_.cols())),
      marked_(Eigen::ArrayXXd::Zero(state_.rows(), state_.cols())),
      parcels_(Eigen::ArrayXXd::Zero(margin_, 4 * state_.cols())),
      tile_(std::make_unique<Tile>(problem, std::size_t(std::min(agents.count, tile_agents) + 2 * halo_),
                                   halo_ == 0 && agents.count < problem.agents ? &neighbours : nullptr)) {
  for (std::int64_t first = 0; first < agents.count; first += tile_agents) {
    tile_->start({agents.first + first, std::min(tile_agents, agents.count - first)},
                 column(position_column) + first, column(workload_column) + first);
  }
}

Block::~Block() = default;

const field::Integrals& Block::integrals() const { return tile_->integrals(); }
void Block::time_integrals(double& seconds) { tile_->time_integrals(seconds); }

void Block::copy_state(const Sample& sample) const {
  std::copy_n(&state_(margin_, position_column), agents_.count + 1, sample.position);
  std::copy_n(&state_(margin_, workload_column), agents_.count, sample.workload);
  std::copy_n(&state_(margin_, lag_column), agents_.count, sample.lag);
}

// The marked state is not copied: the next window leaves it behind, and it is then set aside.
void Block::mark() {
  marked_step_ = step_;
  state_is_marked_ = true;
}

void Block::rewind() {
  if (!state_is_marked_) state_.swap(marked_);
  state_is_marked_ = true;
  step_ = marked_step_;
  mishap_ = {};
}

void Block::advance(std::int64_t end, std::span<const Sample> samples) {
  while (step_ < end) {
    const std::int64_t window_end = std::min(end, (step_ / window_steps + 1) * window_steps);
    const auto due =
        std::size_t(std::ranges::upper_bound(samples, window_end, {}, &Sample::step) - samples.begin());
    advance_window(window_end, samples.first(due));
    samples = samples.subspan(due);
    step_ = window_end;
  }
}

void Block::exchange_margins() {
  const Eigen::Index columns = state_.cols();
  const auto parcel = [&](int k) { return parcels_.middleCols(k * columns, columns); };
  parcel(0) = state_.middleRows(margin_, margin_);
  parcel(1) = state_.middleRows(agents_.count, margin_);
  neighbours_.exchange(parcel(0).data(), parcel(1).data(), parcel(2).data(), parcel(3).data(),
                       std::size_t(margin_ * columns));
  if (agents_.first > 0) state_.topRows(margin_) = parcel(2);
  if (agents_.end() < problem_.agents) state_.bottomRows(margin_) = parcel(3);
}

void Block::advance_window(std::int64_t end, std::span<const Sample> samples) {
  if (halo_ > 0) exchange_margins();
  // Past a mishap nothing counts any more, but the neighbours must not be left waiting.
  if (mishap_ || integrals().bad_density()) {
    if (halo_ == 0) tile_->idle(end - step_);
    return;
  }
  tile_->begin_window(step_, end);
  for (std::int64_t first = agents_.first; first < agents_.end(); first += tile_agents) {
    const AgentRange owned{first, std::min(tile_agents, agents_.end() - first)};
    const std::int64_t from = std::max<std::int64_t>(0, first - halo_);
    const std::int64_t to = std::min(problem_.agents, owned.end() + halo_);
    tile_->load({from, to - from}, state_, from - agents_.first + margin_);
    const Sample* sample = samples.data();
    for (std::int64_t step = step_; step < end; ++step) {
      const Mishap found = tile_->take_step(step, owned);
      if (found && found.precedes(mishap_)) mishap_ = found;
      for (; sample != samples.data() + samples.size() && sample->step == step + 1; ++sample) {
        tile_->copy_to(*sample, owned, first - agents_.first);
      }
    }
    tile_->store(owned, next_, first - agents_.first + margin_);
  }
  state_.swap(next_);
  if (std::exchange(state_is_marked_, false)) next_.swap(marked_);
}

}  // namespace sweepsim::model
