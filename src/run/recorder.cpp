#include "recorder.hpp"

#include "parallel/exact_sums.hpp"

namespace sweepsim::run {
namespace {

/// The first step after `step` that ends one of `parts` equal parts of the run; past the last step if there
/// is none.
std::int64_t next_end(const model::TimeGrid& grid, std::int64_t step, std::int64_t parts) {
  if (parts <= 0 || step >= grid.steps()) return grid.steps() + 1;
  return grid.end_of_part(grid.part_of(step, parts), parts);
}

}  // namespace

Recorder::Recorder(const scenario::Scenario& scenario, model::Ledger& ledger, store::ResultFile* file,
                   parallel::Communicator& comm)
    : problem_(scenario.problem),
      grid_(problem_),
      ledger_(ledger),
      file_(file),
      comm_(comm),
      frames_(file != nullptr ? scenario.frames : 0),
      agents_(parallel::block_of(problem_.agents, comm.rank(), comm.size()).count),
      need_(footprint(scenario, comm.size(), file != nullptr)),
      positions_(agents_ + 1, need_.buffered_frames),
      workloads_(agents_ + 1, need_.buffered_frames),
      lags_(agents_ + 1, need_.buffered_frames) {
  entries_.reserve(need_.buffered_frames);
  planned_.reserve(need_.buffered_frames);
}

stepping::Sample Recorder::sample_in(std::size_t slot, std::int64_t step) {
  const auto column = Eigen::Index(slot);
  return {step, &positions_(0, column), &workloads_(0, column), &lags_(0, column)};
}

void Recorder::push_frame(const stepping::Block& block, double time) {
  if (std::int64_t(committed_) == need_.buffered_frames) flush();
  entries_.resize(committed_);
  block.copy_state(sample_in(committed_++, 0));
  entries_.push_back({time, true});
}

void Recorder::record_start(const stepping::Block& block) {
  if (file_ != nullptr) push_frame(block, 0);
}

std::span<const stepping::Sample> Recorder::plan(std::int64_t from, std::int64_t& to) {
  entries_.resize(committed_);
  planned_.clear();
  for (std::int64_t step = from;;) {
    const std::int64_t frame = next_end(grid_, step, frames_ - 1);
    const std::int64_t stripe = next_end(grid_, step, ledger_.stripes());
    step = std::min(frame, stripe);
    if (step > to) return planned_;
    if (std::int64_t(entries_.size()) == need_.buffered_frames) {
      const std::int64_t window = model::window_steps(problem_);
      const std::int64_t fitting = (step - 1) / window * window;
      if (fitting > from) {
        to = fitting;
      } else if (committed_ > 0) {
        flush();
      } else {
        throw std::logic_error("one window's frames do not fit the buffer");
      }
      return plan(from, to);
    }
    planned_.push_back(sample_in(entries_.size(), step));
    entries_.push_back({grid_.time(step), step == frame, step == stripe});
  }
}

void Recorder::commit() { committed_ = entries_.size(); }

void Recorder::record_early_end(stepping::Block& block, double time, bool diverges) {
  flush();
  const std::int64_t step = block.step();
  const bool step_is_stored = step == 0 || next_end(grid_, step - 1, frames_ - 1) == step;
  if (file_ == nullptr || (step_is_stored && time <= grid_.time(step))) return;
  push_frame(block, time);
  if (diverges) return;
  block.advance(step + 1, {});
  const double share = (time - grid_.time(step)) / (grid_.time(step + 1) - grid_.time(step));
  const auto blend = [&](Eigen::ArrayXXd& values, stepping::Column column, std::int64_t count) {
    auto before = values.col(0).head(count);
    before += share * (Eigen::Map<Eigen::ArrayXd>(block.column(column), count) - before);
  };
  blend(positions_, stepping::position_column, agents_ + 1);
  blend(workloads_, stepping::workload_column, agents_);
  blend(lags_, stepping::lag_column, agents_);
}

void Recorder::record_tail(const stepping::Block& block, double end_time) {
  const double start = problem_.partition_time();
  if (file_ == nullptr || end_time <= start) return;
  const std::int64_t count = end_time - start > 1e-9 * start ? need_.tail_frames : 1;
  for (std::int64_t k = 1; k <= count; ++k)
    push_frame(block, std::lerp(start, end_time, double(k) / double(count)));
}

void Recorder::convert(std::size_t slot, double time) {
  const stepping::Sample sample = sample_in(slot, 0);
  const field::Region& region = problem_.terrain.region;
  if (region.follow_walls) {
    const field::Chart chart = region.chart(grid_.height(time));
    auto x = positions_.col(Eigen::Index(slot));
    x = chart.offset + chart.scale * x;
  }
  ledger_.swept(time, sample.workload, sample.lag, sample.lag);
}

void Recorder::flush() {
  std::vector<double> times;
  std::vector<double> heights;
  std::vector<std::span<const double>> workloads;
  for (std::size_t slot = 0; slot < committed_; ++slot) {
    const Entry& entry = entries_[slot];
    if (entry.ends_stripe) {
      double latest = ledger_.close_stripe(sample_in(slot, 0).workload, sample_in(slot, 0).lag);
      comm_.all_reduce({&latest, 1}, parallel::Reduce::max);
      ledger_.open_stripe(latest);
    }
    if (!entry.is_frame) continue;
    const std::size_t row = times.size();
    if (row != slot) {
      for (Eigen::ArrayXXd* values : {&positions_, &workloads_, &lags_}) {
        values->col(Eigen::Index(row)) = values->col(Eigen::Index(slot));
      }
    }
    convert(row, entry.time);
    times.push_back(entry.time);
    heights.push_back(grid_.height(entry.time));
    workloads.emplace_back(sample_in(row, 0).workload, agents_);
  }
  committed_ = 0;
  entries_.clear();
  if (times.empty()) return;

  std::vector<double> energies;
  for (const auto& moments : parallel::exact_moments(comm_, workloads, problem_.agents))
    energies.push_back(moments.spread);
  file_->append({times.size(), std::size_t(agents_ + 1), times.data(), heights.data(), energies.data(),
                 positions_.data(), workloads_.data(), lags_.data()});
}

}  // namespace sweepsim::run
