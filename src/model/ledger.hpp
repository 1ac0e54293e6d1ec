#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "loss.hpp"

namespace sweepsim::model {

/// Turns a block's workloads and lags into work done and finish times. Indices count from the block's first
/// agent.
///
/// An agent sweeps at its pace and waits whenever it catches up with its bars. Under a law that sweeps by
/// stripes, it also waits at the end of each stripe until the slowest agent has got there.
class Ledger {
 public:
  Ledger(const Problem& problem, AgentRange agents);

  /// 0 unless the law sweeps by stripes.
  [[nodiscard]] std::int64_t stripes() const { return gathered_.cols(); }

  /// Notes the state as the bars leave the next stripe, and returns when this block will have swept it.
  double close_stripe(const double* workload, const double* lag);
  /// That time again, for a closed stripe.
  [[nodiscard]] double end_of(std::int64_t stripe, const double* lag) const;
  /// Takes the latest of those times over all blocks.
  void open_stripe(double time) { starts_.push_back(time); }

  /// `out` may be `lag` itself.
  void swept(double time, const double* workload, const double* lag, double* out) const;
  /// From the state at T_p.
  void finish_times(const double* workload, const double* lag, double* out) const;
  /// The latest of them, had no agent waited for its bars.
  [[nodiscard]] double end_without_waiting(const double* workload) const;

  /// What the lost agent leaves up to the end of each closed stripe, and last in all. Zeros on other blocks.
  [[nodiscard]] std::vector<double> unswept(const Loss& loss, const double* workload,
                                            const double* lag) const;
  /// Moves that work to its neighbours. The stripes' starts are left to the caller.
  void hand_over(const Loss& loss, std::span<const double> unswept, double* workload, double* lag);
  /// For a restart after that.
  void note_handover() { has_handed_over_ = true; }

  /// For checkpoints: when each stripe's sweep may begin, and the workloads at each stripe's end.
  std::vector<double>& starts() { return starts_; }
  double* gathered(std::int64_t stripe) { return gathered_.col(stripe).data(); }

 private:
  /// The lag with the wait for `stripe` to open.
  [[nodiscard]] double lag_in(std::int64_t stripe, std::int64_t i, double lag) const;

  [[nodiscard]] double swept_by(double time, std::int64_t i, double workload, double lag) const;
  [[nodiscard]] bool is_lost(std::int64_t i) const {
    return problem_.faults.lose_an_agent() && agents_.first + i == problem_.faults.rate_agent;
  }

  const Problem& problem_;
  AgentRange agents_;
  Eigen::ArrayXXd gathered_;
  std::vector<double> starts_{0};
  bool has_handed_over_ = false;
};

}  // namespace sweepsim::model
