#pragma once

#include "model/ledger.hpp"
#include "profile.hpp"
#include "stepping/block.hpp"

namespace sweepsim::run {

/// One rank's agents, numbered as at the start. Once an agent is lost, the block holds the others as a team
/// of one fewer, so that no law need know of it, and this puts the lost one back into all that it hands out.
class Crew {
 public:
  Crew(const model::Problem& problem, parallel::Communicator& comm, Profile& profile);

  [[nodiscard]] stepping::Block& block() { return *block_; }
  [[nodiscard]] std::int64_t step() const { return block_->step(); }

  /// These two are collective.
  void advance(std::int64_t end, std::span<const stepping::Sample> samples,
               const stepping::Block::Interrupt& interrupt = {});
  void copy_state(const stepping::Sample& sample);
  /// A row for each boundary. After a loss it may be a copy, which lasts until the next call for that column.
  [[nodiscard]] double* column(std::int64_t index);

  /// Collective, before any loss.
  field::Interval strip_of(std::int64_t agent);
  /// Collective. Closes the lost agent's strip, whose bars become one. After a restart it `was_closed`
  /// already.
  void close_ranks(const model::Loss& loss, bool was_closed);

 private:
  [[nodiscard]] bool holds_lost() const { return lost_ >= agents_.first && lost_ < agents_.end(); }
  /// Makes room for the lost agent in `count` values of a column.
  void put_back(double* values, std::int64_t count, std::int64_t column) const;
  void put_back(std::span<const stepping::Sample> samples);

  const model::Problem& problem_;
  parallel::Communicator& comm_;
  Profile& profile_;
  model::AgentRange agents_;
  std::unique_ptr<stepping::Block> block_;

  std::int64_t lost_ = -1;
  bool has_empty_rank_ = false;
  std::optional<model::Problem> survivors_;
  std::unique_ptr<stepping::Neighbours> survivors_links_;
  std::vector<double> lost_row_;
  Eigen::ArrayXXd columns_;
};

}  // namespace sweepsim::run
