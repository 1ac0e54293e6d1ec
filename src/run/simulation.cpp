#include "simulation.hpp"

#include <fmt/core.h>

#include "integrals/survey.hpp"
#include "parallel/watchdog.hpp"

namespace sweepsim::run {

Outcome simulate(const scenario::Scenario& scenario, const Options& options, parallel::Communicator& comm) {
  require_fit(scenario, comm, !options.output.empty());
  const Attempt attempt(scenario, options, comm);
  if (attempt.finished) return {.summary = *attempt.finished, .was_already_done = true};
  return Simulation(scenario, options, attempt, comm).run();
}

Simulation::Simulation(const scenario::Scenario& scenario, const Options& options, const Attempt& attempt,
                       parallel::Communicator& comm)
    : scenario_(scenario),
      problem_(scenario.problem),
      options_(options),
      attempt_(attempt),
      comm_(comm),
      grid_(problem_),
      agents_(parallel::block_of(problem_.agents, comm.rank(), comm.size())),
      need_(footprint(scenario, comm.size(), !attempt.output.empty())),
      profile_(options.profile, comm) {
  const parallel::Waiting waiting(parallel::Waiting::set_up + parallel::Waiting::for_disk(need_.file_bytes));
  parallel::together(comm, [&] {
    block_ = std::make_unique<stepping::Block>(problem_, agents_, problem_.agents / comm.size(), profile_);
    ledger_ = std::make_unique<model::Ledger>(problem_, agents_);
  });
  if (options.profile) block_->time_integrals(profile_.integrals);
  timed(&profile_.output, [&] {
    if (attempt.output.empty()) return;
    const auto resumed = attempt.checkpoint ? std::optional(resume(*attempt.checkpoint)) : std::nullopt;
    file_ = std::make_unique<store::ResultFile>(attempt.output, scenario, frame_capacity(scenario), resumed,
                                                comm);
  });
  parallel::together(comm,
                     [&] { recorder_ = std::make_unique<Recorder>(scenario, *ledger_, file_.get(), comm); });
  if (!attempt.checkpoint) recorder_->record_start(*block_);
  profile_.setup = options.clock.seconds() - profile_.output;
}

void Simulation::warn(const std::string& message) const {
  if (comm_.is_root() && options_.warn) options_.warn(message);
}

Outcome Simulation::run() {
  // Batches grow and shrink to take about a tenth of a second. Where they end has no effect on the results.
  const std::int64_t shortest =
      model::window_steps * std::clamp<std::int64_t>(200'000 / need_.largest_block, 1, 8);
  std::int64_t batch = shortest;
  double last_checkpoint = 0;
  // An earlier release's checkpoint has no checksum of the frames, so it is replaced at once.
  if (attempt_.has_migrated) checkpoint();
  Outcome outcome{.method = block_->ground().method()};
  while (outcome.summary.status.empty()) {
    if (comm_.is_root() && options_.progress) options_.progress(block_->step(), grid_.steps());
    const std::int64_t from = block_->step();
    const Verdict verdict = take_batch(batch);
    if (verdict.batch_seconds < 0.05 && block_->step() - from == batch)
      batch *= verdict.batch_seconds < 0.01 ? 4 : 2;
    if (verdict.batch_seconds > 0.2) batch = std::max(shortest, batch / 2 / shortest * shortest);

    timed(&profile_.output, [&] {
      if (verdict.end_time < field::infinity) {
        outcome.summary = end_early(verdict.end_time);
      } else if (block_->step() == grid_.steps()) {
        outcome.summary = complete();
      } else if (must_stop(verdict)) {
        outcome.summary = stop();
      } else if (file_ && verdict.elapsed - last_checkpoint >= scenario_.checkpoint_interval) {
        checkpoint();
        last_checkpoint = verdict.elapsed + checkpoint_seconds_;
      }
    });
  }
  outcome.profile = profile_.over_ranks(options_.clock.seconds());
  return outcome;
}

Simulation::Verdict Simulation::take_batch(std::int64_t steps) {
  std::int64_t end = std::min(grid_.steps(), block_->step() + steps);
  std::span<const stepping::Sample> samples;
  timed(&profile_.output, [&] { samples = recorder_->plan(block_->step(), end); });
  const Stopwatch batch;
  block_->mark();
  block_->advance(end, samples);

  const field::Sensor& integrals = block_->ground();
  const std::optional<field::BadValue> bad = integrals.bad_density();
  std::array news{-block_->early_end().time, options_.clock.seconds(),
                  batch.seconds(),           double(options_.stop_requested && options_.stop_requested()),
                  double(bad.has_value()),   double(integrals.gave_up())};
  timed(&profile_.waiting, [&] { comm_.all_reduce(news, parallel::Reduce::max); });
  const auto [negated_end_time, elapsed, batch_seconds, stop, bad_density, gave_up] = news;

  if (bad_density > 0) {
    parallel::together(comm_, [&] {
      if (bad)
        throw InputError(fmt::format("{}: workload.density: {}", scenario_.name, scenario::describe(*bad)));
    });
  }
  const bool ends_early = -negated_end_time < field::infinity;
  if (!ends_early) recorder_->commit();
  if (gave_up > 0 && !ends_early && !std::exchange(warned_of_integrals_, true)) {
    warn(fmt::format(
        "{}: workload.density: it is so intricate near y = {:.4g} that some integrals fall short of 1e-8",
        scenario_.name, grid_.height(grid_.time(end))));
  }
  return {-negated_end_time, elapsed, batch_seconds, stop > 0};
}

bool Simulation::must_stop(const Verdict& verdict) const {
  // The next batch may be twice as long. A stop also writes a checkpoint and a copy of the frames so far.
  constexpr double slow_disk = 100e6;
  const double state_bytes = 8 * double(problem_.agents * stepping::state_columns(problem_));
  const double copy_bytes =
      file_ ? std::min(store::ResultFile::most_shown_bytes, store::result_bytes(scenario_, file_->frames()))
            : 0;
  const double to_stop = std::max(2 * checkpoint_seconds_, state_bytes / slow_disk) + copy_bytes / slow_disk;
  const double margin = std::min(2.0, 0.1 * options_.max_wall_seconds);
  return verdict.stop ||
         verdict.elapsed + 2 * verdict.batch_seconds + to_stop + margin >= options_.max_wall_seconds;
}

store::StateArrays Simulation::state_arrays() {
  store::StateArrays arrays;
  for (std::int64_t k = 0; k < stepping::state_columns(problem_); ++k) arrays.push_back(block_->column(k));
  for (std::int64_t k = 0; k < ledger_->stripes(); ++k) arrays.push_back(ledger_->gathered(k));
  return arrays;
}

void Simulation::checkpoint() {
  const Stopwatch watch;
  recorder_->flush();
  const store::StoredFrames frames = file_->flush();
  const store::Bookmark bookmark{problem_.agents, block_->step(), std::int64_t(frames.count), frames.checksum,
                                 earlier_seconds_ + options_.clock.seconds()};
  store::write_checkpoint(attempt_.output,
                          {scenario_.resolved, scenario_.fingerprint, bookmark, ledger_->starts()},
                          state_arrays(), comm_);
  checkpoint_seconds_ = watch.seconds();
  comm_.all_reduce({&checkpoint_seconds_, 1}, parallel::Reduce::max);
}

/// Returns the frames that the checkpoint vouches for.
store::StoredFrames Simulation::resume(const store::Checkpoint& checkpoint) {
  const store::Bookmark& bookmark = checkpoint.header.bookmark;
  store::read_state(checkpoint, state_arrays(), comm_);
  block_->resume_at(bookmark.step);
  ledger_->starts() = checkpoint.header.stripe_starts;
  earlier_seconds_ = bookmark.wall_seconds;
  return {std::size_t(bookmark.frames), bookmark.frames_checksum.value_or(0)};
}

}  // namespace sweepsim::run
