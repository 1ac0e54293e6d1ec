#include "block.hpp"

#include <utility>

#include "tile.hpp"

namespace sweepsim::stepping {

Tiling::Tiling(const model::Problem& problem, std::int64_t smallest_block) {
  const model::Declaration declared = model::law_spec(problem.law).declare(problem);
  steps = declared.sums.empty() ? model::window_steps(problem) : 1;
  halo = declared.sends.empty() ? 0 : steps * model::steerings_per_step(problem);
  if (smallest_block <= 2 * halo) halo = 0;
  // A tile is mostly its own agents, and stays in the second-level cache. Its size has no effect on results.
  agents = std::int64_t(model::max_row) - 1 - 2 * halo;
}

Block::Block(const model::Problem& problem, model::AgentRange agents, std::int64_t smallest_block,
             Neighbours& neighbours, std::optional<std::int64_t> step)
    : problem_(problem),
      agents_(agents),
      neighbours_(neighbours),
      tiling_(problem, smallest_block),
      margin_(tiling_.halo + 1),
      state_(Eigen::ArrayXXd::Zero(agents.count + 2 * margin_, state_columns(problem))),
      marked_(Eigen::ArrayXXd::Zero(state_.rows(), state_.cols())),
      parcels_(Eigen::ArrayXXd::Zero(margin_, 4 * state_.cols())),
      overwritten_(tiling_.halo, state_.cols()),
      sums_(model::law_spec(problem.law).declare(problem).sums, std::size_t(agents.count)),
      tile_(std::make_unique<Tile>(
          problem, std::size_t(std::clamp<std::int64_t>(agents.count, 1, tiling_.agents) + 2 * tiling_.halo),
          tiling_.halo == 0 && agents.count < problem.agents ? &neighbours : nullptr)),
      step_(step.value_or(0)) {
  for (std::int64_t first = agents.first; first < agents.end() && !step; first += tiling_.agents)
    tile_->start(tile_at(first), rows(state_, first, tile_at(first).count + 1));
}

Block::~Block() = default;

const field::Sensor& Block::ground() const { return tile_->ground(); }
void Block::time_integrals(double& seconds) { tile_->time_integrals(seconds); }

void Block::copy_state(const Sample& sample) const {
  std::copy_n(&state_(margin_, position_column), agents_.count + 1, sample.position);
  std::copy_n(&state_(margin_, workload_column), agents_.count, sample.workload);
  std::copy_n(&state_(margin_, lag_column), agents_.count, sample.lag);
}

// The marked state is not copied: the next window writes to the other array, and later ones work in place.
void Block::mark() {
  marked_step_ = step_;
  state_is_marked_ = true;
}

void Block::rewind() {
  if (!state_is_marked_) state_.swap(marked_);
  state_is_marked_ = true;
  step_ = marked_step_;
  early_end_ = {};
  was_interrupted_ = false;
}

void Block::advance(std::int64_t end, std::span<const Sample> samples, const Interrupt& interrupt) {
  while (step_ < end) {
    const std::int64_t next = std::min(end, (step_ / tiling_.steps + 1) * tiling_.steps);
    const auto due =
        std::size_t(std::ranges::upper_bound(samples, next, {}, &Sample::step) - samples.begin());
    // After an early end nothing counts any more, but the neighbours must not be left waiting.
    const bool is_idle = early_end_ || was_interrupted_ || ground().bad_density();
    if (tiling_.halo > 0) exchange_margins();
    if (sums_.rounds() > 0) {
      step_with_sums(samples.first(due), interrupt, is_idle);
    } else if (is_idle) {
      idle(next - step_);
    } else {
      step_tiles(next, samples.first(due), interrupt);
    }
    samples = samples.subspan(due);
    step_ = next;
  }
}

void Block::idle(std::int64_t steps) {
  for (std::int64_t k = steps * model::steerings_per_step(problem_); k > 0; --k) tile_->messages().idle();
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

void Block::step_with_sums(std::span<const Sample> samples, const Interrupt& interrupt, bool is_idle) {
  const model::TimeGrid grid(problem_);
  add_up_sums({grid, step_}, 0, is_idle);
  const int parts = tile_->law().parts(sums_.in_hand().of_all);
  for (int k = 0; k < parts; ++k) {
    const model::Step part(grid, step_, k, parts);
    is_idle = is_idle || was_interrupted_;
    for (int round = parts == 1 ? 1 : 0; round < sums_.rounds(); ++round) add_up_sums(part, round, is_idle);
    if (!is_idle) step_tiles(step_ + 1, samples.first(k + 1 == parts ? samples.size() : 0), interrupt, &part);
  }
}

void Block::add_up_sums(const model::Step& step, int round, bool is_idle) {
  sums_.begin_round(round);
  for (std::int64_t first = agents_.first; first < agents_.end() && !is_idle; first += tiling_.agents) {
    const model::AgentRange owned = tile_at(first);
    tile_->load_state(owned, owned, step_, rows(state_, first, owned.count + 1));
    tile_->contribute(step, sums_.in_hand(),
                      sums_.terms(std::size_t(first - agents_.first), std::size_t(owned.count)));
    sums_.add();
  }
  sums_.end_round(neighbours_);
}

void Block::step_tiles(std::int64_t end, std::span<const Sample> samples, const Interrupt& interrupt,
                       const model::Step* part) {
  if (agents_.count == 0) return;
  const bool in_place = !std::exchange(state_is_marked_, false);
  if (!in_place) state_.swap(marked_);
  Eigen::ArrayXXd& source = in_place ? state_ : marked_;
  const std::int64_t halo = tiling_.halo;
  for (std::int64_t first = agents_.first; first < agents_.end(); first += tiling_.agents) {
    const model::AgentRange owned = tile_at(first);
    const model::AgentRange loaded = tiling_.with_halo(owned, problem_.agents);
    const bool halo_is_overwritten = in_place && first > agents_.first;
    if (halo_is_overwritten) overwritten_.swap(rows(state_, first - halo, halo));
    tile_->load(loaded, owned, step_, rows(source, loaded.first, loaded.count + 1));
    if (halo_is_overwritten) overwritten_.swap(rows(state_, first - halo, halo));

    sums_.tell(std::size_t(first - agents_.first), std::size_t(owned.count), tile_->heard());
    auto sample = samples.begin();
    for (std::int64_t step = step_; step < end; ++step) {
      const model::EarlyEnd found = part != nullptr ? tile_->take_step(*part) : tile_->take_step(step);
      if (found && found.precedes(early_end_)) early_end_ = found;
      for (; sample != samples.end() && sample->step == step + 1; ++sample)
        tile_->copy_to(*sample, first - agents_.first);
      const double done = double((first - agents_.first) * (end - step_) + owned.count * (step + 1 - step_)) /
                          double(agents_.count);
      was_interrupted_ = interrupt && interrupt(double(step_) + done);
      if (was_interrupted_) return idle(end - step - 1);
    }
    const bool is_last = owned.end() == agents_.end();
    if (in_place && !is_last) overwritten_ = rows(state_, owned.end() - halo, halo);
    tile_->store(rows(state_, first, owned.count + (is_last ? 1 : 0)));
  }
}

}  // namespace sweepsim::stepping
