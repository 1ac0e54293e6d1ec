#include "attempt.hpp"

#include <fmt/core.h>

#include "sweepsim/store/checkpoint.hpp"
#include "sweepsim/store/reader.hpp"
#include "sweepsim/store/result_file.hpp"
#include "sweepsim/store/summary_attributes.hpp"

namespace sweepsim::run {
namespace {

/// The header of whichever checkpoint can be read.
std::optional<store::Bookmark> readable_bookmark(const std::filesystem::path& output) {
  for (const std::filesystem::path& checkpoint : store::checkpoints_of(output)) {
    try {
      return store::read_bookmark(checkpoint);
    } catch (const store::NewerFormat&) {
      throw;
    } catch (const InputError&) {
      continue;
    }
  }
  return std::nullopt;
}

/// As a bookmark, with its status; the status is empty if the file is not a run.
std::pair<store::Bookmark, std::string> stored_run(const std::filesystem::path& output) {
  try {
    const store::Reader file(output);
    if (file.kind() != "run") return {};
    const std::string fingerprint = file.attribute("input_fingerprint") ? file.text("input_fingerprint") : "";
    return {{file.text("scenario"), fingerprint, std::int64_t(file.number("agents"))}, file.text("status")};
  } catch (const InputError&) {
    return {};
  } catch (const IoError&) {
    return {};
  }
}

void require_unchanged(const store::Bookmark& stored, const scenario::Scenario& scenario,
                       const std::filesystem::path& output) {
  if (const auto change = scenario::first_change(stored.scenario, stored.fingerprint, scenario)) {
    throw InputError(fmt::format(
        "{}: cannot resume {}, since {}; change it back, or start afresh with --force and without --resume",
        scenario.name, output.string(), *change));
  }
}

}  // namespace

Attempt::Attempt(const scenario::Scenario& scenario, const Options& options, parallel::Communicator& comm) {
  if (options.output.empty()) return;
  const std::string shared = parallel::from_root(comm, [&] {
    output = store::usable_output(options.output, scenario.inputs);
    if (!lock_.emplace(output).is_held() && options.warn) {
      options.warn(fmt::format("{}: this file system has no locks; do not aim two runs at this output",
                               output.string()));
    }
    return char(decide(scenario, options)) + output.string();
  });
  start = Start(shared[0]);
  output = shared.substr(1);
  if (start == Start::already_done)
    parallel::together(comm, [&] { finished = store::read_summary(store::Reader(output)); });
}

Attempt::Start Attempt::decide(const scenario::Scenario& scenario, const Options& options) {
  const auto [stored, status] = stored_run(output);
  holds_a_result = exists(output) && status != "stopped";
  const bool checkpointed = store::has_checkpoint(output);
  if (!options.resume) {
    if (options.force || !(checkpointed || exists(output))) return Start::afresh;
    throw InputError(fmt::format(
        "{}: {}", output.string(),
        checkpointed ? "an unfinished run is there; add --resume to go on, or --force to start afresh"
                     : "the file exists; add --force to replace it, or name another"));
  }

  const bool is_finished_run = holds_a_result && !status.empty();
  if (checkpointed) {
    const std::optional<store::Bookmark> bookmark = readable_bookmark(output);
    if (bookmark) require_unchanged(*bookmark, scenario, output);
    if (bookmark && store::ResultFile::recover(output)) return Start::from_checkpoint;
    // A kill just after the result was put in place leaves checkpoints without their frames.
    if (is_finished_run && !scenario::first_change(stored.scenario, stored.fingerprint, scenario)) {
      store::ResultFile::discard(output);
      return Start::already_done;
    }
    if (options.force) return Start::afresh;
    throw InputError(fmt::format("{}: {}; add --force to start afresh", output.string(),
                                 bookmark
                                     ? "the checkpoint's frames, in the .partial file, are missing or damaged"
                                     : "the checkpoint is damaged"));
  }
  if (!status.empty()) require_unchanged(stored, scenario, output);
  if (is_finished_run) return Start::already_done;
  if (!holds_a_result || options.force) return Start::afresh;
  throw InputError(fmt::format(
      "{}: the file exists, and is not a run that this release can resume; add --force to replace it, "
      "or name another",
      output.string()));
}

std::optional<std::int64_t> stored_agent_count(const std::filesystem::path& output) {
  const std::filesystem::path target = store::usable_output(output, {});
  if (const auto bookmark = readable_bookmark(target)) return bookmark->agents;
  const auto [stored, status] = stored_run(target);
  return status.empty() ? std::nullopt : std::optional(stored.agents);
}

}  // namespace sweepsim::run
