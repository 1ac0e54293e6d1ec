#include "simulation.hpp"

#include <fmt/core.h>

#include "integrals/survey.hpp"
#include "parallel/watchdog.hpp"

namespace sweepsim::run {
namespace {

/// Batches grow and shrink to take about a tenth of a second. Up to a second, they have at least eight
/// windows, which keeps reductions rare on a slow network.
std::int64_t windows_after(std::int64_t windows, double seconds) {
  const double in_a_second = double(windows) / std::max(seconds, 1e-9);
  const double wanted = seconds < 0.01   ? 4 * double(windows)
                        : seconds < 0.05 ? 2 * double(windows)
                        : seconds <= 0.2 ? double(windows)
                                         : in_a_second / 10;
  return std::int64_t(std::max(wanted, std::clamp(in_a_second, 1.0, 8.0)));
}

}  // namespace

Outcome simulate(scenario::Scenario scenario, const Options& options, parallel::Communicator& comm) {
  if (const auto begun =
          options.resume && !options.output.empty() ? begun_run(options.output, comm) : std::nullopt)
    scenario = scenario::as_first_release_began(std::move(scenario), begun->scenario);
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
    crew_ = std::make_unique<Crew>(problem_, comm, profile_);
    ledger_ = std::make_unique<model::Ledger>(problem_, agents_);
  });
  profile_.watch(crew_->block());
  if (problem_.faults.lose_an_agent()) loss_.emplace(problem_);
  timed(&profile_.output, [&] {
    if (attempt.output.empty()) return;
    const auto resumed = attempt.checkpoint ? std::optional(resume(*attempt.checkpoint)) : std::nullopt;
    file_ = std::make_unique<store::ResultFile>(attempt.output, scenario, frame_capacity(scenario), resumed,
                                                comm);
  });
  parallel::together(comm,
                     [&] { recorder_ = std::make_unique<Recorder>(scenario, *ledger_, file_.get(), comm); });
  if (!attempt.checkpoint) recorder_->record_start(*crew_);
  profile_.setup = options.clock.seconds() - profile_.output;
}

void Simulation::warn(const std::string& message) const {
  if (comm_.is_root() && options_.warn) options_.warn(message);
}

Outcome Simulation::run() {
  // Where batches end has no effect on the results.
  const std::int64_t shortest = model::window_steps(problem_);
  const std::int64_t first_step = crew_->step();
  std::int64_t batch = shortest;
  double last_checkpoint = 0;
  // An earlier release's checkpoint has no checksum of the frames, so it is replaced at once.
  if (attempt_.has_migrated) checkpoint();
  Outcome outcome{.method = crew_->block().ground().method()};
  while (outcome.summary.status.empty()) {
    if (comm_.is_root() && options_.progress) options_.progress(double(crew_->step()), grid_.steps());
    const std::int64_t from = crew_->step();
    if (awaits_loss() && from == loss_->step) hand_over();
    const Verdict verdict = take_batch(batch);
    if (crew_->step() - from == batch || verdict.batch_seconds > 0.2)
      batch = shortest * windows_after(batch / shortest, verdict.batch_seconds);

    timed(&profile_.output, [&] {
      if (verdict.end_time < field::infinity) {
        outcome.summary = end_early(verdict.end_time);
      } else if (crew_->step() == grid_.steps()) {
        outcome.summary = complete();
      } else if (must_stop(verdict)) {
        if (file_ && !verdict.was_asked_to_stop && crew_->step() == first_step)
          warn(
              fmt::format("{}: the wall time ended within the first {} steps, which are saved together; if "
                          "that repeats, allow more time or more ranks",
                          scenario_.name, shortest));
        outcome.summary = stop();
      } else if (file_ && verdict.elapsed - last_checkpoint >= scenario_.checkpoint_interval) {
        checkpoint();
        last_checkpoint = verdict.elapsed + checkpoint_seconds_;
      }
    });
  }
  outcome.handover = handover_;
  outcome.profile = profile_.over_ranks(options_.clock.seconds());
  return outcome;
}

Simulation::Verdict Simulation::take_batch(std::int64_t steps) {
  const std::int64_t window = model::window_steps(problem_);
  std::int64_t end =
      std::min(awaits_loss() ? loss_->step : grid_.steps(), (crew_->step() + steps) / window * window);
  std::span<const stepping::Sample> samples;
  timed(&profile_.output, [&] { samples = recorder_->plan(crew_->step(), end); });
  const Stopwatch batch;
  const auto from = double(crew_->step());
  crew_->block().mark();
  // A long batch is given up for a stop, and a short one finished.
  constexpr double long_batch = 1;
  double next_look = 0.1;
  bool stops = false;
  const auto asks_to_stop = [&] {
    return stops = stops || (options_.stop_requested && options_.stop_requested());
  };
  const auto look_up = [&](double steps_done) {
    if (batch.seconds() < next_look) return false;
    next_look = batch.seconds() + 0.1;
    if (comm_.is_root() && options_.progress) options_.progress(steps_done, grid_.steps());
    const bool must_end = asks_to_stop() || is_out_of_time(options_.clock.seconds());
    const double share_done = (steps_done - from) / (double(end) - from);
    return must_end && batch.seconds() > long_batch * share_done;
  };
  crew_->advance(end, samples, std::cref(look_up));
  if (options_.between_batches) options_.between_batches();

  const field::Sensor& integrals = crew_->block().ground();
  const std::optional<field::BadValue> bad = integrals.bad_density();
  std::array news{-crew_->block().early_end().time,
                  options_.clock.seconds(),
                  batch.seconds(),
                  double(asks_to_stop()),
                  double(bad.has_value()),
                  double(integrals.gave_up()),
                  double(crew_->block().was_interrupted())};
  timed(&profile_.waiting, [&] { comm_.all_reduce(news, parallel::Reduce::max); });
  const auto [negated_end_time, elapsed, batch_seconds, stop, bad_density, gave_up, interrupted] = news;

  // An interrupted block has told its neighbours nonsense, so nothing that any rank found counts.
  if (interrupted > 0) {
    crew_->block().rewind();
    return {field::infinity, elapsed, field::infinity, stop > 0};
  }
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
        "{}: workload.density: it is so intricate near y = {:.4g} that some integrals fall short of {}",
        scenario_.name, grid_.height(grid_.time(end)), problem_.tolerance));
  }
  return {-negated_end_time, elapsed, batch_seconds, stop > 0};
}

bool Simulation::must_stop(const Verdict& verdict) const {
  // The next batch may be twice as long.
  return verdict.was_asked_to_stop || is_out_of_time(verdict.elapsed + 2 * verdict.batch_seconds);
}

bool Simulation::is_out_of_time(double elapsed) const {
  // A stop writes a checkpoint and a copy of the frames so far.
  constexpr double slow_disk = 100e6;
  const double state_bytes = 8 * double(problem_.agents * stepping::state_columns(problem_));
  const double copy_bytes =
      file_ ? std::min(store::ResultFile::most_shown_bytes, store::result_bytes(scenario_, file_->frames()))
            : 0;
  const double to_stop = std::max(2 * checkpoint_seconds_, state_bytes / slow_disk) + copy_bytes / slow_disk;
  const double margin = std::min(2.0, 0.1 * options_.max_wall_seconds);
  return elapsed + to_stop + margin >= options_.max_wall_seconds;
}

store::StateArrays Simulation::state_arrays() {
  store::StateArrays arrays;
  for (std::int64_t k = 0; k < stepping::state_columns(problem_); ++k) arrays.push_back(crew_->column(k));
  for (std::int64_t k = 0; k < ledger_->stripes(); ++k) arrays.push_back(ledger_->gathered(k));
  return arrays;
}

void Simulation::checkpoint() {
  const Stopwatch watch;
  recorder_->flush();
  const store::StoredFrames frames = file_->flush();
  const store::Bookmark bookmark{problem_.agents, crew_->step(), std::int64_t(frames.count), frames.checksum,
                                 earlier_seconds_ + options_.clock.seconds()};
  store::CheckpointHeader header{scenario_.resolved, scenario_.fingerprint, bookmark, ledger_->starts()};
  if (handover_) header.handover = {handover_->unswept, handover_->strip.lo, handover_->strip.hi};
  store::write_checkpoint(attempt_.output, header, state_arrays(), comm_);
  checkpoint_seconds_ = watch.seconds();
  comm_.all_reduce({&checkpoint_seconds_, 1}, parallel::Reduce::max);
}

/// Returns the frames that the checkpoint vouches for.
store::StoredFrames Simulation::resume(const store::Checkpoint& checkpoint) {
  const store::Bookmark& bookmark = checkpoint.header.bookmark;
  store::StateArrays arrays = state_arrays();
  if (attempt_.has_migrated && checkpoint.state.rows < arrays.size()) {
    const std::int64_t columns = stepping::state_columns(problem_);
    store::StateArrays stored;
    for (const std::int64_t k :
         stepping::first_release_columns(problem_, std::int64_t(checkpoint.state.rows) - ledger_->stripes()))
      stored.push_back(arrays[k]);
    // The links' other numbers follow those, and are taken as fresh.
    for (auto k = std::ranges::find(arrays, stored.back()) + 1; k < arrays.begin() + columns; ++k)
      std::fill_n(*k, agents_.count + 1, field::missing);
    stored.insert(stored.end(), arrays.begin() + columns, arrays.end());
    arrays = stored;
  }
  store::read_state(checkpoint, arrays, comm_);
  crew_->block().resume_at(bookmark.step);
  ledger_->starts() = checkpoint.header.stripe_starts;
  if (const std::vector<double>& left = checkpoint.header.handover; loss_ && left.size() == 3) {
    handover_ = {left[0], {left[1], left[2]}};
    ledger_->note_handover();
    crew_->close_ranks(*loss_, true);
  }
  earlier_seconds_ = bookmark.wall_seconds;
  return {std::size_t(bookmark.frames), bookmark.frames_checksum.value_or(0)};
}

}  // namespace sweepsim::run
