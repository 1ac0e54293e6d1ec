#pragma once

#include <Eigen/Core>
#include <vector>

#include "sweepsim/model/problem.hpp"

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
  /// Takes the latest of those times over all blocks.
  void open_stripe(double time) { starts_.push_back(time); }

  /// `out` may be `lag` itself.
  void swept(double time, const double* workload, const double* lag, double* out) const;
  /// From the state at T_p.
  void finish_times(const double* workload, const double* lag, double* out) const;

  /// For checkpoints: when each stripe's sweep may begin, and the workloads at each stripe's end.
  std::vector<double>& starts() { return starts_; }
  double* gathered(std::int64_t stripe) { return gathered_.col(stripe).data(); }

 private:
  /// The lag with the wait for `stripe` to open.
  [[nodiscard]] double lag_in(std::int64_t stripe, std::int64_t i, double lag) const;

  const Problem& problem_;
  AgentRange agents_;
  Eigen::ArrayXXd gathered_;
  std::vector<double> starts_{0};
};

}  // namespace sweepsim::model
