#pragma once

#include "attempt.hpp"
#include "profile.hpp"
#include "recorder.hpp"
#include "store/checkpoint.hpp"

namespace sweepsim::run {

/// One attempt at a run. It steps in batches, and does all global work between them. Every call is
/// collective.
class Simulation {
 public:
  Simulation(const scenario::Scenario& scenario, const Options& options, const Attempt& attempt,
             parallel::Communicator& comm);
  Outcome run();

 private:
  /// What the ranks agree on after a batch.
  struct Verdict {
    double end_time;
    double elapsed;
    double batch_seconds;  ///< infinite if the batch was given up
    bool was_asked_to_stop;
  };

  // simulation.cpp
  Verdict take_batch(std::int64_t steps);
  [[nodiscard]] bool must_stop(const Verdict& verdict) const;
  [[nodiscard]] bool is_out_of_time(double elapsed) const;
  store::StateArrays state_arrays();
  store::StoredFrames resume(const store::Checkpoint& checkpoint);
  void checkpoint();
  void warn(const std::string& message) const;

  // handover.cpp
  /// Whether an agent is yet to be lost, at a time when the bars still move.
  [[nodiscard]] bool awaits_loss() const { return loss_ && !handover_ && loss_->step < grid_.steps(); }
  void hand_over();
  /// Returns the lost agent's unswept work.
  double pass_on_work(model::Ledger& ledger, double* workload, double* lag);
  void add_handover(store::File& file) const;

  // endings.cpp
  Summary complete();
  Summary end_early(double time);
  Summary stop();
  Summary unfinished(const std::string& status, double time);
  store::ResultFile::Finish finishing(Summary& summary);

  const scenario::Scenario& scenario_;
  const model::Problem& problem_;
  const Options& options_;
  const Attempt& attempt_;
  parallel::Communicator& comm_;
  model::TimeGrid grid_;
  model::AgentRange agents_;
  Footprint need_;
  Profile profile_;
  std::optional<model::Loss> loss_;
  std::optional<model::Handover> handover_;
  std::unique_ptr<Crew> crew_;
  std::unique_ptr<model::Ledger> ledger_;
  std::unique_ptr<store::ResultFile> file_;
  std::unique_ptr<Recorder> recorder_;
  double earlier_seconds_ = 0;     // of the attempts before this one
  double checkpoint_seconds_ = 0;  // that the slowest checkpoint took
  bool warned_of_integrals_ = false;
};

}  // namespace sweepsim::run
