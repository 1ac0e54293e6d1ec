#include "study.hpp"

#include <fmt/core.h>

#include "parallel/groups.hpp"
#include "parallel/tickets.hpp"
#include "parallel/watchdog.hpp"
#include "store/study_journal.hpp"
#include "study_attempt.hpp"
#include "study_cases.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::run {
namespace {

constexpr double bytes_a_case = 200;  // in the study's file, roughly

/// What rank 0 tells the others before the first case.
struct Plan {
  std::filesystem::path output;
  std::vector<std::int64_t> pending;
  double earlier_seconds = 0;
};

Plan share_plan(const std::filesystem::path& output, std::optional<StudyAttempt>& attempt,
                parallel::Communicator& comm) {
  Plan plan{output};
  std::string is_pending;
  if (attempt) {
    for (const store::CaseResult& result : attempt->table().cases) is_pending += char(result.is_pending());
    plan.earlier_seconds = attempt->table().wall_seconds;
  }
  comm.broadcast(is_pending, 0);
  comm.all_reduce({&plan.earlier_seconds, 1}, parallel::Reduce::max);
  for (std::int64_t index = 0; index < std::ssize(is_pending); ++index) {
    if (is_pending[index] != 0) plan.pending.push_back(index);
  }
  return plan;
}

/// One rank's part in running the pending cases. A group's first rank takes the tickets and keeps the log.
class Worker {
 public:
  Worker(const scenario::Study& study, const StudyOptions& options, Cases& cases, Plan plan,
         parallel::Communicator& world)
      : study_(study),
        options_(options),
        cases_(cases),
        plan_(std::move(plan)),
        world_(world),
        tickets_(world),
        log_(plan_.output, cases.group_index(), study.definition()) {}

  /// Collective. An error in a case ends the study, but is kept for later so that the rest can be saved.
  void run() {
    for (bool goes_on = true; goes_on;) {
      try {
        parallel::together(cases_.group(), [&] {
          const std::optional<std::int64_t> index = next_case();
          goes_on = index.has_value();
          if (index) run_case(*index);
        });
      } catch (const InputError&) {
        failure = std::current_exception();
      } catch (const IoError&) {
        failure = std::current_exception();
      }
      if (failure) goes_on = false;
    }
    if (failure && cases_.group().is_root()) tickets_.close();
    // A group that writes a case's file answers no roll call meanwhile.
    tickets_.finish(study_.trajectories ? parallel::Waiting::for_disk(cases_.largest_file_bytes()) : 0,
                    [&] { do_chores(); });
  }

  [[nodiscard]] const std::vector<std::string>& records() const { return log_.records(); }
  std::exception_ptr failure;

 private:
  /// A few times a second. Returns whether to drop the present case.
  bool attend() {
    tickets_.attend();
    return do_chores();
  }

  bool do_chores() {
    log_.sync_if_due();
    const bool stops = cases_.must_stop();
    if (stops && world_.is_root()) tickets_.close();
    if (world_.is_root() && options_.progress && !tickets_.is_closed()) {
      // Every group holds one ticket that it has not finished.
      const std::int64_t finished = std::max<std::int64_t>(0, tickets_.taken() - cases_.group_count());
      options_.progress(double(study_.cases - std::ssize(plan_.pending) + finished), study_.cases);
    }
    return stops || tickets_.is_closed();
  }

  std::optional<std::int64_t> next_case() {
    double ticket = -1;
    const bool stops = attend();
    if (cases_.group().is_root()) {
      if (stops || was_stopped_) tickets_.close();
      ticket = double(tickets_.take().value_or(-1));
    }
    cases_.group().all_reduce({&ticket, 1}, parallel::Reduce::max);
    if (ticket < 0 || ticket >= double(plan_.pending.size())) return std::nullopt;
    return plan_.pending[std::size_t(ticket)];
  }

  void run_case(std::int64_t index) {
    const auto warn = [&](const std::string& warning) {
      if (options_.warn && !std::exchange(has_warned_, true))
        options_.warn(fmt::format("{}: {}", study_.label(index), warning));
    };
    // The clocks of a group's ranks differ, and all must agree on when to stop.
    double seconds_left = cases_.seconds_left();
    cases_.group().all_reduce({&seconds_left, 1}, parallel::Reduce::max);
    const Options options{.output = study_.trajectories ? trajectory_file(plan_.output, index) : "",
                          .force = true,
                          .resume = true,
                          .max_wall_seconds = seconds_left,
                          .stop_requested = [&] { return attend(); },
                          .between_batches = [&] { cases_.show_life(); },
                          .warn = warn};
    cases_.with_case(
        index,
        [&](const scenario::Scenario& scenario, parallel::Communicator& comm) {
          const Summary summary = simulate(scenario, options, comm).summary;
          was_stopped_ = summary.status == "stopped";
          if (was_stopped_ || !comm.is_root()) return;
          log_.append(index, store::CaseResult(summary), plan_.earlier_seconds + options_.clock.seconds());
        },
        [&] { attend(); });
  }

  const scenario::Study& study_;
  const StudyOptions& options_;
  Cases& cases_;
  Plan plan_;
  parallel::Communicator& world_;
  parallel::Tickets tickets_;
  store::CaseLog log_;
  bool was_stopped_ = false;
  bool has_warned_ = false;
};

}  // namespace

scenario::Study load_study(const std::filesystem::path& path, const std::vector<std::string>& overrides,
                           parallel::Communicator& comm) {
  const parallel::Waiting waiting(parallel::Waiting::set_up);
  agree_on_arithmetic(comm);
  return scenario::read_study(path, overrides, [&](const std::filesystem::path& file) {
    return parallel::from_root(comm, [&] { return scenario::read_text_file(file); });
  });
}

StudyOutcome run_study(const scenario::Study& study, const StudyOptions& options,
                       parallel::Communicator& comm) {
  std::optional<StudyAttempt> attempt;
  std::optional<parallel::Waiting> waiting(parallel::Waiting::set_up);
  const std::filesystem::path output =
      parallel::from_root(comm, [&] { return attempt.emplace(study, options).output().string(); });
  const bool needs_check = parallel::root_finds(comm, [&] { return attempt->needs_check(); });
  if (!parallel::root_finds(comm, [&] { return attempt->is_published(); }))
    store::require_shared_folder(output, comm);
  waiting.reset();
  Cases cases(study, options, comm);
  const bool checked = !needs_check || cases.check_all();
  waiting.emplace(parallel::Waiting::for_disk(bytes_a_case * double(study.cases)));
  parallel::on_root(comm, [&] {
    attempt->begin(cases.first_scenario(), checked ? std::optional(cases.fingerprint()) : std::nullopt,
                   comm.size());
  });
  waiting.reset();

  std::vector<std::string> records;
  std::exception_ptr failure;
  if (checked) {
    Worker worker(study, options, cases, share_plan(output, attempt, comm), comm);
    worker.run();
    records = worker.records();
    failure = worker.failure;
  }
  waiting.emplace(parallel::Waiting::for_disk(bytes_a_case * double(study.cases)));
  records = parallel::gather(comm, records);
  StudyOutcome outcome;
  parallel::on_root(comm, [&] {
    attempt->end(records);
    outcome.table = std::move(attempt->table());
  });
  parallel::together(comm, [&] {
    if (failure) std::rethrow_exception(failure);
  });
  outcome.is_complete = parallel::root_finds(comm, [&] { return outcome.table.is_complete(); });
  if (!comm.is_root() || outcome.is_complete || !options.warn) return outcome;
  if (!checked) {
    options.warn(
        "the stop came before all cases were checked, so none has run; allow more time, or more ranks");
  } else if (records.empty() && !study.trajectories) {
    options.warn(
        "no case finished in this attempt; allow more time, or with long cases set trajectories = true, "
        "which gives each its checkpoints");
  }
  return outcome;
}

}  // namespace sweepsim::run
