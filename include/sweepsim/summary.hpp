#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace sweepsim {

/// How a run went. docs/result-file.md explains the figures.
struct Summary {
  std::string status;  ///< "completed", "collision", "diverged" or "stopped"
  std::int64_t agents = 0;
  std::int64_t ranks = 0;
  std::int64_t steps = 0;
  double partition_time = 0;
  double total_workload = 0;
  double optimal_time = 0;
  std::optional<double> sweep_time;
  std::optional<double> time_error;
  std::optional<double> collision_time;
  std::optional<std::int64_t> collision_agent;  ///< from 1
  double end_time = 0;
  double wall_seconds = 0;
  std::optional<double>
      waiting_time;  ///< how much sooner the run would have ended had nobody waited for bars
};

}  // namespace sweepsim
