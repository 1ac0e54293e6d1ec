#include "study_attempt.hpp"

#include <fmt/core.h>

#include "store/disk.hpp"
#include "store/reader.hpp"
#include "store/study_journal.hpp"
#include "store/unfinished_run.hpp"

namespace sweepsim::run {
namespace {

namespace fs = std::filesystem;

store::KeyColumn column_of(const scenario::Entry& entry, std::int64_t cases, std::int64_t stride) {
  std::vector<double> numbers;
  std::vector<std::string> texts;
  for (const scenario::Value& level : std::get<scenario::Value::List>(entry.value.data)) {
    if (const auto* whole = std::get_if<std::int64_t>(&level.data)) numbers.push_back(double(*whole));
    if (const auto* real = std::get_if<double>(&level.data)) numbers.push_back(*real);
    const auto* text = std::get_if<std::string>(&level.data);
    texts.push_back(text != nullptr ? *text : scenario::to_toml(level));
  }
  store::KeyColumn column{entry.key};
  for (std::int64_t index = 0; index < cases; ++index) {
    const std::size_t level = index / stride % texts.size();
    if (numbers.size() == texts.size()) {
      column.numbers.push_back(numbers[level]);
    } else {
      column.texts.push_back(texts[level]);
    }
  }
  return column;
}

store::StudyTable empty_table(const scenario::Study& study) {
  store::StudyTable table{.study = study.text, .definition = study.definition()};
  table.cases.resize(study.cases);
  std::int64_t stride = study.cases;
  for (const scenario::Axis& axis : study.axes) {
    stride /= std::ssize(std::get<scenario::Value::List>(axis.front().value.data));
    table.axes.emplace_back();
    for (const scenario::Entry& entry : axis)
      table.axes.back().push_back(column_of(entry, study.cases, stride));
  }
  return table;
}

/// Nothing if the file is absent, damaged or not a study.
std::optional<store::StudyTable> readable(store::StudyTable (*read)(const fs::path&),
                                          const fs::path& output) {
  try {
    return read(output);
  } catch (const store::NotAResult&) {
    return std::nullopt;
  }
}

std::vector<fs::path> stored_trajectories(const fs::path& output) {
  std::vector<fs::path> files;
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(trajectory_file(output, 0).parent_path(), absent)) {
    const std::string name = entry.path().filename().string();
    const std::size_t after_number = std::min(name.size(), name.find_first_not_of("0123456789", 5));
    const std::string rest = name.substr(after_number);
    if (name.starts_with("case-") && (rest == ".h5" || rest.starts_with(".h5.")))
      files.push_back(entry.path());
  }
  return files;
}

}  // namespace

fs::path trajectory_file(const fs::path& output, std::int64_t index) {
  return store::beside(output, ".runs") / fmt::format("case-{}.h5", index);
}

StudyAttempt::StudyAttempt(const scenario::Study& study, const Options& options)
    : study_(study),
      options_(options),
      output_(store::usable_output(options.output, {study.path, study.scenario_path})),
      lock_(output_),
      table_(empty_table(study)) {
  if (!lock_.warning().empty() && options.warn) options.warn(lock_.warning());
  if (std::optional<store::StudyTable> earlier = earlier_table()) {
    if (const auto change = scenario::first_change(earlier->definition, table_.definition))
      refuse_change(*change);
    table_ = std::move(*earlier);
    earlier_seconds_ = table_.wall_seconds;
    resumes_ = true;
    is_published_ = table_.is_complete() && !store::has_journal(output_);
  } else if (study.trajectories && !options.force && !stored_trajectories(output_).empty()) {
    refuse(
        "its .runs folder holds the cases of an earlier study; add --force to replace them, or name another "
        "file");
  }
}

void StudyAttempt::refuse(const std::string& why) const {
  throw InputError(fmt::format("{}: {}", output_.string(), why));
}

void StudyAttempt::refuse_change(const std::string& change) const {
  throw InputError(fmt::format(
      "{}: cannot resume {}, since {}; change it back, or start afresh with --force and without --resume",
      study_.path.string(), output_.string(), change));
}

std::optional<store::StudyTable> StudyAttempt::earlier_table() {
  const bool journalled = store::has_journal(output_);
  if (!options_.force && !options_.resume) {
    if (journalled) refuse("an unfinished study is there; add --resume to go on, or --force to start afresh");
    if (store::is_there(output_))
      refuse("the file exists; add --force to replace it, --resume to go on, or name another");
  }
  if (!options_.force && store::has_unfinished_run(output_))
    refuse("an unfinished run is there; name another file");
  std::optional<store::StudyTable> stored;
  try {
    stored = readable(store::read_study, output_);
  } catch (const store::NewerFormat&) {
    if (!options_.force) throw;
  }
  holds_a_result_ = store::is_there(output_) && (!stored || stored->is_complete());
  if (!options_.resume) return std::nullopt;
  if (journalled) {
    std::optional<store::StudyTable> logged = readable(store::read_journal, output_);
    if (logged || options_.force) return logged;
    refuse(
        fmt::format("the journal is damaged; remove {}.journal to go on without its cases, or add --force to "
                    "start afresh",
                    output_.string()));
  }
  if (!stored && holds_a_result_ && !options_.force)
    refuse(
        "the file exists, and is damaged or not a study that this release can resume; add --force to replace "
        "it, or "
        "name another");
  return stored;
}

void StudyAttempt::prepare_trajectories() const {
  // Those of a replaced study would be taken for this one's.
  if (!resumes_ && options_.force) std::ranges::for_each(stored_trajectories(output_), store::remove_file);
  if (!study_.trajectories) return;
  const fs::path folder = trajectory_file(output_, 0).parent_path();
  std::error_code error;
  create_directory(folder, error);
  if (error) store::fail_on_disk(folder, error.value());
}

void StudyAttempt::begin(const std::string& first_scenario, const std::optional<std::string>& fingerprint,
                         int ranks) {
  if (fingerprint && table_.finished() > 0 && *fingerprint != table_.fingerprint)
    refuse_change("the data in region.file or workload.file has changed");
  if (is_published_) return;
  if (needs_check()) table_.first_scenario = first_scenario;
  table_.fingerprint = fingerprint.value_or(table_.fingerprint);
  table_.ranks = ranks;
  if (options_.force) store::discard_unfinished_run(output_);  // what an unfinished run left there
  prepare_trajectories();
  store::start_journal(output_, table_);
}

void StudyAttempt::end(const std::vector<std::string>& records) {
  if (is_published_) return;
  store::enter_records(records, table_);
  table_.wall_seconds = earlier_seconds_ + options_.clock.seconds();
  if (table_.is_complete() || !holds_a_result_) {
    store::publish_study(output_, table_);
  } else {
    store::start_journal(output_, table_);
  }
}

}  // namespace sweepsim::run
