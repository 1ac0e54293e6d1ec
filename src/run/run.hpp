#pragma once

#include <array>
#include <filesystem>
#include <functional>
#include <string>

#include "base/stopwatch.hpp"
#include "model/loss.hpp"
#include "parallel/communicator.hpp"
#include "scenario/scenario.hpp"
#include "sweepsim/summary.hpp"

namespace sweepsim::run {

struct Options {
  std::filesystem::path output;  ///< empty for a run that stores nothing
  bool force = false;
  bool resume = false;
  bool profile = false;
  /// Since `clock` started.
  double max_wall_seconds = field::infinity;
  Stopwatch clock;
  /// Asked on every rank a few times a second. One yes stops them all.
  std::function<bool()> stop_requested;
  /// Called on all ranks together, between batches of steps.
  std::function<void()> between_batches;
  /// These two are called on rank 0 only.
  std::function<void(double steps_done, std::int64_t steps)> progress;
  std::function<void(const std::string&)> warn;
};

/// Seconds over the ranks.
struct Spread {
  double min = 0;
  double mean = 0;
  double max = 0;
};

struct Outcome {
  Summary summary;
  bool was_already_done = false;
  std::string method;  ///< of the integrals
  std::optional<model::Handover> handover;
  std::vector<std::pair<std::string, Spread>> profile;
};

/// Collective. Makes a mixed cluster give the same bits on every rank. `load_scenario` calls it.
void agree_on_arithmetic(parallel::Communicator& comm);

/// Collective. Rank 0 reads the file, and any field files, for all. `agents.count` defaults to the number of
/// ranks, or to that of the run at `resumed_output` if there is one.
scenario::Scenario load_scenario(const std::filesystem::path& path, const std::vector<std::string>& overrides,
                                 parallel::Communicator& comm,
                                 const std::filesystem::path& resumed_output = {});

/// Collective. An InputError or IoError is thrown on all ranks alike; after any other exception, abort.
Outcome simulate(scenario::Scenario scenario, const Options& options, parallel::Communicator& comm);

}  // namespace sweepsim::run
