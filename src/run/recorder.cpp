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

void Recorder::push_frame(Crew& crew, double time) {
  if (std::int64_t(committed_) == need_.buffered_frames) flush();
  entries_.resize(committed_);
  crew.copy_state(sample_in(committed_++, 0));
  entries_.push_back({time, true});
}

void Recorder::record_start(Crew& crew) {
  if (file_ != nullptr) push_frame(crew, 0);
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

void Recorder::record_early_end(Crew& crew, double time, bool diverges) {
  flush();
  const std::int64_t step = crew.step();
  const bool step_is_stored = step == 0 || next_end(grid_, step - 1, frames_ - 1) == step;
  if (file_ == nullptr || (step_is_stored && time <= grid_.time(step))) return;
  push_frame(crew, time);
  if (diverges) return;
  crew.advance(step + 1, {});
  const double share = (time - grid_.time(step)) / (grid_.time(step + 1) - grid_.time(step));
  Eigen::ArrayXXd after = Eigen::ArrayXXd::Zero(agents_ + 1, 3);
  crew.copy_state({0, &after(0, 0), &after(0, 1), &after(0, 2)});
  Eigen::Index column = 0;
  for (Eigen::ArrayXXd* values : {&positions_, &workloads_, &lags_})
    values->col(0) += share * (after.col(column++) - values->col(0));
}

void Recorder::record_tail(Crew& crew, double end_time, field::Interval times) {
  const double start = problem_.partition_time();
  if (file_ == nullptr || end_time <= start) return;
  const std::int64_t count = end_time - start > 1e-9 * start ? need_.tail_frames : 1;
  for (std::int64_t k = 1; k <= count; ++k) {
    const double time = std::lerp(start, end_time, double(k) / double(count));
    if (time >= times.lo && time < times.hi) push_frame(crew, time);
  }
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

std::vector<double> Recorder::imbalances(std::span<const double> times, std::span<const double> energies) {
  std::vector<double> squares(energies.begin(), energies.end());
  if (!problem_.equal_rates()) {
    const std::int64_t first = parallel::block_of(problem_.agents, comm_.rank(), comm_.size()).first;
    const std::int64_t changed = std::max<std::int64_t>(0, problem_.faults.rate_agent);
    const double usual_rate = problem_.total_rate();
    Eigen::ArrayXXd excess(agents_, times.size());
    std::vector<std::span<const double>> rows;
    for (Eigen::Index k = 0; k < excess.cols(); ++k) rows.emplace_back(&excess(0, k), agents_);
    // Each workload, less what its agent can do by the time that `finish` gives for the frame.
    const auto moments = [&](const std::function<double(Eigen::Index)>& finish) {
      for (Eigen::Index k = 0; k < excess.cols(); ++k) {
        const double time = finish(k);
        for (Eigen::Index i = 0; i < agents_; ++i) {
          const model::Pace pace = problem_.pace(first + i, times[k]);
          excess(i, k) = pace.rate > 0 ? workloads_(i, k) - pace.work_by(time) : 0;
        }
      }
      return parallel::exact_moments(comm_, rows, problem_.agents);
    };
    const auto work = moments([](Eigen::Index /*k*/) { return 0.0; });
    const auto departures = moments([&](Eigen::Index k) {
      return work[k].sum / (usual_rate + (problem_.pace(changed, times[k]).rate - problem_.rate(changed)));
    });
    std::ranges::transform(departures, squares.begin(), &parallel::Moments::spread);
  }
  for (double& value : squares) value = std::sqrt(value);
  return squares;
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
  const std::vector<double> by_rate = imbalances(times, energies);
  file_->append({times.size(), std::size_t(agents_ + 1), times.data(), heights.data(), energies.data(),
                 by_rate.data(), positions_.data(), workloads_.data(), lags_.data()});
}

}  // namespace sweepsim::run
