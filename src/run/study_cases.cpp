#include "study_cases.hpp"

#include <fmt/core.h>

#include "base/hash.hpp"
#include "footprint.hpp"
#include "parallel/groups.hpp"
#include "parallel/watchdog.hpp"
#include "store/disk.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::run {
namespace {

constexpr std::size_t most_warnings = 5;

/// Breaks off a parse whose field files rank 0 has yet to import.
struct NotImported {};

}  // namespace

Cases::Cases(const scenario::Study& study, const StudyOptions& options, parallel::Communicator& world)
    : study_(study),
      options_(options),
      world_(world),
      group_size_(int(std::min<std::int64_t>(study.ranks_per_case, world.size()))),
      group_(parallel::split(world, group_size_)) {}

double Cases::seconds_left() const {
  const double to_write = std::min(2.0, 0.1 * options_.max_wall_seconds) + 5e-6 * double(study_.cases);
  return options_.max_wall_seconds - to_write - options_.clock.seconds();
}

bool Cases::must_stop() const {
  return seconds_left() <= 0 || (options_.stop_requested && options_.stop_requested());
}

scenario::Scenario Cases::parse(std::int64_t index) {
  const auto importer = [&](const std::string& request) {
    const auto found = imports_.find(request);
    if (found == imports_.end()) {
      missing_.insert(request);
      throw NotImported{};
    }
    if (found->second[0] == 'R') throw InputError(found->second.substr(1));
    return found->second.substr(1);
  };
  return scenario::parse_scenario(study_.scenario_text, study_.scenario_path,
                                  {.overrides = study_.overrides(index, importer), .importer = importer});
}

bool Cases::root_goes_on(bool says_so) {
  double goes_on = says_so ? 1 : 0;
  group_->all_reduce({&goes_on, 1}, parallel::Reduce::max);
  return goes_on > 0;
}

void Cases::show_life() {
  if (works_alone_) root_goes_on(true);
}

void Cases::with_case(std::int64_t index, const Work& work, const std::function<void()>& idle) {
  try {
    scenario::Scenario scenario;
    parallel::together(*group_, [&] { scenario = parse(index); });
    if (scenario.problem.agents >= group_->size()) return work(scenario, *group_);
    std::exception_ptr failure;
    works_alone_ = group_->is_root();
    try {
      if (works_alone_) work(scenario, *parallel::solo());
    } catch (...) {
      failure = std::current_exception();
    }
    works_alone_ = false;
    while (root_goes_on(false)) idle();
    parallel::together(*group_, [&] {
      if (failure) std::rethrow_exception(failure);
    });
  } catch (const InputError& error) {
    // The cause comes last, since it may end in a quoted line.
    throw InputError(fmt::format("{}: {}: {}", study_.path.string(), study_.label(index), error.what()));
  }
}

void Cases::check(std::int64_t index) {
  with_case(index, [&](const scenario::Scenario& scenario, parallel::Communicator& comm) {
    require_fit(scenario, comm, study_.trajectories);
    if (index == 0) first_scenario_ = scenario.resolved;
    largest_file_bytes_ = std::max(largest_file_bytes_, footprint(scenario, comm.size()).file_bytes);
    if (comm.is_root() && !scenario.fingerprint.empty())
      data_hash_sum_ += std::uint32_t(mix_bits(hash_bytes(scenario.fingerprint) + index));
    for (const std::string& warning : scenario.warnings) {
      if (comm.is_root() && warnings_.size() <= most_warnings) warnings_.emplace(warning, index);
    }
  });
}

/// On rank 0, which alone need see the files.
std::string Cases::answer(const std::string& request) const {
  std::string text;
  try {
    text = scenario::import_here(request);
  } catch (const InputError& refusal) {
    return 'R' + std::string(refusal.what());
  }
  if (scenario::is_look_up(request)) store::usable_output(options_.output, {text});
  return 'A' + text;
}

/// Collective. Returns whether any rank lacked an import.
bool Cases::import_missing() {
  double lacking = double(missing_.size());
  world_.all_reduce({&lacking, 1}, parallel::Reduce::max);
  if (lacking == 0) return false;
  const std::vector<std::string> all = parallel::gather(world_, {missing_.begin(), missing_.end()});
  for (missing_ = {all.begin(), all.end()};;) {
    const std::string request = parallel::from_root(world_, [&] {
      return missing_.empty() ? "" : std::move(missing_.extract(missing_.begin()).value());
    });
    if (request.empty()) return true;
    imports_[request] = parallel::from_root(world_, [&] { return answer(request); });
  }
}

/// Groups take consecutive shares, so that the lowest rank's error is that of the first bad case.
void Cases::check_round(std::int64_t first, std::int64_t count) {
  const parallel::Waiting waiting(parallel::Waiting::set_up);
  const model::AgentRange share = parallel::block_of(count, group_index(), group_count());
  std::int64_t next = share.first;
  std::exception_ptr failure;
  do {
    try {
      for (; next < share.end() && !failure; ++next) check(first + next);
    } catch (const NotImported&) {
      continue;
    } catch (const InputError&) {
      failure = std::current_exception();
    } catch (const IoError&) {
      failure = std::current_exception();
    }
  } while (import_missing());
  parallel::together(world_, [&] {
    if (failure) std::rethrow_exception(failure);
  });
}

void Cases::report_warnings() {
  std::vector<std::string> mine;
  for (const auto& [warning, index] : warnings_) mine.push_back(fmt::format("{:010}{}", index, warning));
  const std::vector<std::string> all = parallel::gather(world_, mine);
  if (!options_.warn) return;
  std::set<std::string> shown;
  for (const std::string& numbered : std::set(all.begin(), all.end())) {
    const std::string warning = numbered.substr(10);
    if (!shown.insert(warning).second) continue;
    if (shown.size() > most_warnings) return options_.warn("later cases have more warnings");
    options_.warn(fmt::format("first in {}: {}", study_.label(std::stoll(numbered.substr(0, 10))), warning));
  }
}

bool Cases::check_all() {
  // Rounds grow to about a fifth of a second. Between them, a bad case or a stop ends the check.
  std::int64_t round = group_count();
  for (std::int64_t first = 0; first < study_.cases;) {
    const Stopwatch watch;
    const std::int64_t count = std::min(round, study_.cases - first);
    check_round(first, count);
    first += count;
    std::array news{double(must_stop()), watch.seconds()};
    world_.all_reduce(news, parallel::Reduce::max);
    if (news[0] > 0 && first < study_.cases) return false;
    if (news[1] < 0.1) round *= 2;
    if (world_.is_root() && options_.check_progress) options_.check_progress(first, study_.cases);
  }
  report_warnings();
  world_.all_reduce({&largest_file_bytes_, 1}, parallel::Reduce::max);
  world_.all_reduce({&data_hash_sum_, 1}, parallel::Reduce::sum);
  if (data_hash_sum_ > 0) fingerprint_ = fmt::format("{:016x}", std::uint64_t(data_hash_sum_));
  return true;
}

}  // namespace sweepsim::run
