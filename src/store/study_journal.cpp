#include "study_journal.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "base/hash.hpp"
#include "disk.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::store {
namespace {

namespace fs = std::filesystem;

constexpr double seconds_between_syncs = 5;

struct Record {
  std::int64_t index = 0;
  double wall_seconds = 0;
  CaseResult result;
  std::uint64_t checksum = 0;

  [[nodiscard]] std::string_view bytes() const {
    return {reinterpret_cast<const char*>(this), sizeof(Record)};
  }
  /// The seed stands for the study, so that another study's records do not pass.
  [[nodiscard]] std::uint64_t expected_checksum(std::uint64_t seed) const {
    return hash_bytes(bytes().substr(0, sizeof(Record) - sizeof(checksum)), seed);
  }
};
static_assert(std::is_trivially_copyable_v<Record>);

fs::path journal_of(const fs::path& output) { return beside(output, ".journal"); }
fs::path table_of(const fs::path& output) { return journal_of(output) / "start.h5"; }
fs::path draft_of(const fs::path& output) { return journal_of(output) / "draft.h5"; }

std::vector<fs::path> logs_of(const fs::path& output) {
  std::vector<fs::path> logs;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(journal_of(output), error)) {
    if (entry.path().filename().string().starts_with("group-")) logs.push_back(entry.path());
  }
  if (error) fail_on_disk(journal_of(output), error.value());
  return logs;
}

}  // namespace

bool has_journal(const fs::path& output) { return is_there(table_of(output)); }

void start_journal(const fs::path& output, const StudyTable& table) {
  std::error_code error;
  create_directory(journal_of(output), error);
  if (error) fail_on_disk(journal_of(output), error.value());
  // Logs go after the table that has taken them in, but before one that starts afresh.
  if (table.finished() == 0) std::ranges::for_each(logs_of(output), remove_file);
  try {
    write_study(table, draft_of(output), table_of(output), false);
  } catch (const IoError&) {
    fs::remove(journal_of(output), error);  // only if it is empty
    throw;
  }
  std::ranges::for_each(logs_of(output), remove_file);
}

StudyTable read_journal(const fs::path& output) {
  StudyTable table = read_study(table_of(output));
  std::vector<std::string> records;
  for (const fs::path& log : logs_of(output)) {
    const Descriptor file(log, O_RDONLY);
    std::string record(sizeof(Record), '\0');
    for (std::uint64_t at = 0; file.read(at, std::as_writable_bytes(std::span(record))); at += sizeof(Record))
      records.push_back(record);
  }
  enter_records(records, table);
  return table;
}

void publish_study(const fs::path& output, const StudyTable& table) {
  write_study(table, draft_of(output), output, table.is_complete());
  discard_journal(output);
}

void discard_journal(const fs::path& output) {
  std::error_code ignored;
  if (!is_directory(journal_of(output), ignored)) return;
  remove_file(table_of(output));
  remove_file(draft_of(output));
  std::ranges::for_each(logs_of(output), remove_file);
  fs::remove(journal_of(output), ignored);
}

CaseLog::CaseLog(const fs::path& output, int group, const std::string& definition)
    : path_(journal_of(output) / ("group-" + std::to_string(group))), seed_(hash_bytes(definition)) {}

void CaseLog::append(std::int64_t index, const CaseResult& result, double wall_seconds) {
  Record record{index, wall_seconds, result};
  record.checksum = record.expected_checksum(seed_);
  records_.emplace_back(record.bytes());
  if (!file_) file_.emplace(path_, O_WRONLY | O_CREAT | O_TRUNC);
  file_->write((records_.size() - 1) * sizeof(Record), std::as_bytes(std::span(&record, 1)));
  is_synced_ = false;
  sync_if_due();
}

void CaseLog::sync_if_due() {
  if (!file_ || is_synced_ || since_sync_.seconds() < seconds_between_syncs) return;
  // A failure here loses nothing yet: the records also reach the output through memory.
  is_synced_ = fdatasync(file_->number()) == 0;
  since_sync_ = {};
}

void enter_records(const std::vector<std::string>& records, StudyTable& table) {
  const std::uint64_t seed = hash_bytes(table.definition);
  for (const std::string& bytes : records) {
    Record record;
    std::memcpy(&record, bytes.data(), sizeof(Record));
    if (record.checksum != record.expected_checksum(seed) || std::size_t(record.index) >= table.cases.size())
      continue;
    table.cases[record.index] = record.result;
    table.wall_seconds = std::max(table.wall_seconds, record.wall_seconds);
  }
}

}  // namespace sweepsim::store
