#include "crew.hpp"

namespace sweepsim::run {

using stepping::position_column;

Crew::Crew(const model::Problem& problem, parallel::Communicator& comm, Profile& profile)
    : problem_(problem),
      comm_(comm),
      profile_(profile),
      agents_(parallel::block_of(problem.agents, comm.rank(), comm.size())),
      block_(std::make_unique<stepping::Block>(problem, agents_, problem.agents / comm.size(), profile)) {}

void Crew::advance(std::int64_t end, std::span<const stepping::Sample> samples,
                   const stepping::Block::Interrupt& interrupt) {
  block_->advance(end, samples, interrupt);
  put_back(samples);
}

void Crew::copy_state(const stepping::Sample& sample) {
  block_->copy_state(sample);
  put_back({&sample, 1});
}

double* Crew::column(std::int64_t index) {
  if (!holds_lost()) return block_->column(index);
  columns_.resize(agents_.count + 1, std::ssize(lost_row_));
  double* values = &columns_(0, index);
  std::copy_n(block_->column(index), agents_.count, values);
  put_back(values, agents_.count + 1, index);
  return values;
}

void Crew::put_back(double* values, std::int64_t count, std::int64_t column) const {
  double* lost = values + (lost_ - agents_.first);
  std::copy_backward(lost, values + count - 1, values + count);
  // What belongs to a bar is on both sides of the closed strip.
  if (column == stepping::workload_column || column == stepping::lag_column) *lost = lost_row_[column];
}

void Crew::put_back(std::span<const stepping::Sample> samples) {
  if (holds_lost()) {
    for (const stepping::Sample& sample : samples) {
      put_back(sample.position, agents_.count + 1, position_column);
      put_back(sample.workload, agents_.count, stepping::workload_column);
      put_back(sample.lag, agents_.count, stepping::lag_column);
    }
  }
  if (!has_empty_rank_) return;
  // A rank that had only the lost agent takes no steps, and asks a neighbour where the bar is.
  Eigen::ArrayXXd ends(samples.size(), 4);
  for (Eigen::Index k = 0; k < ends.rows(); ++k)
    ends.row(k) << samples[k].position[0], samples[k].position[agents_.count], 0, 0;
  comm_.neighbours().exchange(ends.col(0).data(), ends.col(1).data(), ends.col(2).data(), ends.col(3).data(),
                              samples.size());
  for (Eigen::Index k = 0; k < ends.rows() && holds_lost(); ++k)
    std::fill_n(samples[k].position, 2, ends(k, lost_ > 0 ? 2 : 3));
}

field::Interval Crew::strip_of(std::int64_t agent) {
  std::array ends{-field::infinity, -field::infinity};
  if (agent >= agents_.first && agent < agents_.end())
    std::copy_n(block_->column(position_column) + (agent - agents_.first), 2, ends.begin());
  comm_.all_reduce(ends, parallel::Reduce::max);
  return {ends[0], ends[1]};
}

void Crew::close_ranks(const model::Loss& loss, bool was_closed) {
  const std::int64_t columns = stepping::state_columns(problem_);
  const std::int64_t at = loss.agent - agents_.first;
  const bool is_here = at >= 0 && at < agents_.count;
  // The lost agent's row, the next, and the rank that has no other agent.
  std::vector<double> news(2 * columns + 1, -field::infinity);
  for (std::int64_t k = 0; k < columns && is_here; ++k) {
    news[k] = block_->column(k)[at];
    news[columns + k] = block_->column(k)[at + 1];
  }
  if (is_here && agents_.count == 1) news.back() = comm_.rank();
  comm_.all_reduce(news, parallel::Reduce::max);
  lost_row_.assign(news.begin(), news.begin() + columns);
  const std::span joint(&news[columns], std::size_t(columns));
  const model::TimeGrid grid(problem_);
  if (loss.agent + 1 == problem_.agents) {
    joint[position_column] = problem_.terrain.region.span(grid.height(grid.time(step()))).hi;
  } else if (!was_closed) {
    joint[position_column] = std::lerp(lost_row_[position_column], joint[position_column], loss.left_share);
  }

  lost_ = loss.agent;
  has_empty_rank_ = news.back() >= 0;
  if (has_empty_rank_) {
    survivors_links_ = comm_.without(int(news.back()));
    profile_.pass_to(*survivors_links_);
  }
  parallel::together(comm_, [&] {
    const model::AgentRange kept{agents_.first - (at < 0 ? 1 : 0), agents_.count - (is_here ? 1 : 0)};
    auto block = std::make_unique<stepping::Block>(survivors_.emplace(model::survivors_of(problem_)), kept,
                                                   problem_.agents / comm_.size() - 1, profile_, step());
    for (std::int64_t k = 0; k < columns; ++k) {
      for (std::int64_t i = 0; i <= kept.count; ++i)
        block->column(k)[i] = block_->column(k)[is_here && i >= at ? i + 1 : i];
      // A lost agent at an end leaves a wall, which has no memory.
      const bool is_wall = loss.agent == 0 || loss.agent + 1 == problem_.agents;
      const bool of_bar = k == position_column || k >= stepping::first_law_column;
      if (of_bar && at >= -1 && at <= agents_.count)
        block->column(k)[std::max<std::int64_t>(at, 0)] = is_wall && k != position_column ? 0 : joint[k];
    }
    block_ = std::move(block);
  });
  profile_.watch(*block_);
}

}  // namespace sweepsim::run
