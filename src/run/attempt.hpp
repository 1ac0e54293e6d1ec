#pragma once

#include <optional>

#include "run.hpp"
#include "store/checkpoint.hpp"
#include "store/output_lock.hpp"

namespace sweepsim::run {

/// What earlier attempts left at the output, and so how this one begins: afresh, from a checkpoint, or not at
/// all.
class Attempt {
 public:
  /// Collective. Takes the output's lock, and throws an InputError if anything would be lost.
  Attempt(const scenario::Scenario& scenario, const Options& options, parallel::Communicator& comm);

  std::filesystem::path output;
  std::optional<store::Checkpoint> checkpoint;  ///< sound, and so are its frames
  bool has_migrated = false;                    ///< those frames, from an earlier release's form
  std::optional<Summary> finished;
  bool holds_a_result = false;  ///< the output is something that a stopped run must not replace

 private:
  enum class Start : char { afresh, unfinished, already_done };

  // On rank 0.
  [[noreturn]] void refuse(const std::string& why) const;
  Start inspect();
  Start without_saved_work(const std::string& damage);

  // Collective.
  bool publish_finished_run();
  std::string find_checkpoint();
  bool frames_are_sound(store::Bookmark& bookmark);

  const scenario::Scenario& scenario_;
  const Options& options_;
  parallel::Communicator& comm_;
  std::optional<store::OutputLock> lock_;
};

struct BegunRun {
  std::int64_t agents = 0;
  std::string scenario;
};

/// Collective. The run stored or checkpointed at `output`, if there is one.
std::optional<BegunRun> begun_run(const std::filesystem::path& output, parallel::Communicator& comm);

}  // namespace sweepsim::run
