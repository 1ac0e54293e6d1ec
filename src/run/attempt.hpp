#pragma once

#include <optional>

#include "sweepsim/run/run.hpp"
#include "sweepsim/store/disk.hpp"

namespace sweepsim::run {

/// What earlier attempts left at the output, and so how this one begins.
struct Attempt {
  enum class Start : char { afresh, from_checkpoint, already_done };

  /// Collective. Takes the output's lock, and throws an InputError if anything would be lost. Touches nothing
  /// else.
  Attempt(const scenario::Scenario& scenario, const Options& options, parallel::Communicator& comm);

  std::filesystem::path output;
  Start start = Start::afresh;
  bool holds_a_result = false;  ///< the output is something that a stopped run must not replace
  Summary finished;             ///< if already done

 private:
  Start decide(const scenario::Scenario& scenario, const Options& options);
  std::optional<store::OutputLock> lock_;
};

/// On one rank: the agent count of the run stored or checkpointed at `output`, if there is one.
std::optional<std::int64_t> stored_agent_count(const std::filesystem::path& output);

}  // namespace sweepsim::run
