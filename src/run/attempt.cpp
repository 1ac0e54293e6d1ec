#include "attempt.hpp"

#include <fmt/core.h>

#include "footprint.hpp"
#include "parallel/watchdog.hpp"
#include "store/disk.hpp"
#include "store/reader.hpp"
#include "store/released_partial.hpp"
#include "store/study_journal.hpp"
#include "store/summary_attributes.hpp"

namespace sweepsim::run {
namespace {

struct StoredRun {
  std::string scenario;
  std::string fingerprint;
  Summary summary;
};

/// Nothing if the file holds no run that this release can read.
std::optional<StoredRun> stored_run(const std::filesystem::path& path) {
  try {
    const store::Reader file(path);
    if (file.kind() != "run") return std::nullopt;
    return StoredRun{file.text("scenario"),
                     file.attribute("input_fingerprint") ? file.text("input_fingerprint") : "",
                     store::read_summary(file)};
  } catch (const InputError&) {
    return std::nullopt;
  } catch (const store::FormatError&) {
    return std::nullopt;
  }
}

template <class Stored>
void require_unchanged(const Stored& stored, const scenario::Scenario& scenario,
                       const std::filesystem::path& output) {
  if (const auto change = scenario::first_change(stored.scenario, stored.fingerprint, scenario)) {
    throw InputError(fmt::format(
        "{}: cannot resume {}, since {}; change it back, or start afresh with --force and without --resume",
        scenario.name, output.string(), *change));
  }
}

}  // namespace

Attempt::Attempt(const scenario::Scenario& scenario, const Options& options, parallel::Communicator& comm)
    : scenario_(scenario), options_(options), comm_(comm) {
  if (options.output.empty()) return;
  const parallel::Waiting waiting(parallel::Waiting::set_up +
                                  parallel::Waiting::for_disk(footprint(scenario, comm.size()).file_bytes));
  Start start = Start::afresh;
  output = parallel::from_root(comm, [&] {
    output = store::usable_output(options.output, scenario.inputs);
    if (!lock_.emplace(output).warning().empty() && options.warn) options.warn(lock_->warning());
    start = inspect();
    return output.string();
  });
  parallel::share(comm, start);
  parallel::share(comm, holds_a_result);
  if (start != Start::already_done) store::require_shared_folder(output, comm);

  if (start == Start::unfinished && publish_finished_run()) start = Start::already_done;
  if (start == Start::unfinished) {
    const std::string damage = find_checkpoint();
    if (checkpoint) return;
    parallel::on_root(comm, [&] { start = without_saved_work(damage); });
    parallel::share(comm, start);
  }
  if (start == Start::afresh) {
    parallel::on_root(comm, [&] { store::discard_journal(output); });
  } else {
    Summary summary;
    parallel::on_root(comm, [&] { summary = store::read_summary(store::Reader(output)); });
    store::share(comm, summary);
    finished = summary;
  }
}

void Attempt::refuse(const std::string& why) const {
  throw InputError(fmt::format("{}: {}", output.string(), why));
}

Attempt::Start Attempt::inspect() {
  const std::optional<StoredRun> stored = stored_run(output);
  const bool exists = store::is_there(output);
  holds_a_result = exists && !(stored && stored->summary.status == "stopped");
  if (!options_.force && store::has_journal(output))
    refuse(
        "an unfinished study is there; go on with sweepsim study --resume, name another file, or add --force "
        "to replace it");
  const bool is_unfinished = store::has_unfinished_run(output);
  if (!options_.resume) {
    if (options_.force) return Start::afresh;
    if (is_unfinished)
      refuse("an unfinished run is there; add --resume to go on, or --force to start afresh");
    if (exists) refuse("the file exists; add --force to replace it, or name another");
    return Start::afresh;
  }
  if (is_unfinished) return Start::unfinished;
  if (stored) require_unchanged(*stored, scenario_, output);
  if (stored && holds_a_result) return Start::already_done;
  if (holds_a_result && !options_.force) {
    refuse(
        "the file exists, and is not a run that this release can resume; add --force to replace it, or name "
        "another");
  }
  return Start::afresh;
}

bool Attempt::publish_finished_run() {
  return store::holds_result(output, comm_) && parallel::root_finds(comm_, [&] {
           const std::optional<StoredRun> stored = stored_run(store::partial_of(output));
           if (!stored) return false;
           require_unchanged(*stored, scenario_, output);
           store::replace_file(store::partial_of(output), output, true);
           store::discard_unfinished_run(output);
           return true;
         });
}

bool Attempt::frames_are_sound(store::Bookmark& bookmark) {
  const auto count = std::size_t(bookmark.frames);
  const std::size_t capacity = frame_capacity(scenario_);
  if (bookmark.frames_checksum)
    return store::holds_frames(output, bookmark.agents, capacity, {count, *bookmark.frames_checksum}, comm_);
  const auto migrated = store::migrate_frames(output, bookmark.agents, capacity, count, comm_);
  if (migrated) bookmark.frames_checksum = migrated->checksum;
  return has_migrated = migrated.has_value();
}

/// Takes the newest checkpoint that is sound. Returns what is wrong with the newest of all.
std::string Attempt::find_checkpoint() {
  constexpr const char* damaged_frames = "the frames in the .partial file are missing or damaged";
  std::vector<std::filesystem::path> paths;
  parallel::on_root(comm_, [&] { paths = store::checkpoints_of(output); });
  std::string damage;
  for (std::size_t k = 0; parallel::root_finds(comm_, [&] { return k < paths.size(); }); ++k) {
    store::Checkpoint candidate;
    const bool opens = parallel::root_finds(comm_, [&] {
      const std::optional<store::Checkpoint> opened = store::open_checkpoint(paths[k]);
      if (!opened) return false;
      require_unchanged(opened->header, scenario_, output);
      candidate = *opened;
      return true;
    });
    if (opens) store::share(comm_, candidate);
    const bool is_sound = opens && store::is_sound(candidate, comm_);
    if (!is_sound || !frames_are_sound(candidate.header.bookmark)) {
      if (k == 0) damage = is_sound ? damaged_frames : "the last checkpoint is damaged";
      continue;
    }
    parallel::on_root(comm_, [&] {
      if (k == 0) return;
      if (options_.warn)
        options_.warn(
            fmt::format("{}: {}; going on from the one before it", output.string(),
                        damage == damaged_frames ? "the last checkpoint's frames are damaged" : damage));
      // Otherwise the next checkpoint would push the good one out in favour of the damaged one.
      store::remove_file(paths.front());
    });
    checkpoint = candidate;
    return damage;
  }
  return damage.empty() ? damaged_frames : damage;
}

Attempt::Start Attempt::without_saved_work(const std::string& damage) {
  // A kill just after the result was put in place leaves checkpoints without their frames.
  const std::optional<StoredRun> stored = stored_run(output);
  if (stored && holds_a_result && !scenario::first_change(stored->scenario, stored->fingerprint, scenario_)) {
    store::discard_unfinished_run(output);
    return Start::already_done;
  }
  if (!options_.force) refuse(damage + "; restore the files from a copy, or add --force to start afresh");
  return Start::afresh;
}

std::optional<BegunRun> begun_run(const std::filesystem::path& output, parallel::Communicator& comm) {
  const parallel::Waiting waiting(parallel::Waiting::set_up);
  BegunRun begun;
  begun.scenario = parallel::from_root(comm, [&]() -> std::string {
    const std::filesystem::path target = store::usable_output(output, {});
    for (const std::filesystem::path& path : store::checkpoints_of(target)) {
      if (const auto checkpoint = store::open_checkpoint(path)) {
        begun.agents = checkpoint->header.bookmark.agents;
        return checkpoint->header.scenario;
      }
    }
    const auto stored = stored_run(store::has_unfinished_run(target) && !store::has_checkpoint(target)
                                       ? store::partial_of(target)
                                       : target);
    if (stored) begun.agents = stored->summary.agents;
    return stored ? stored->scenario : "";
  });
  parallel::share(comm, begun.agents);
  return begun.agents > 0 ? std::optional(begun) : std::nullopt;
}

}  // namespace sweepsim::run
