#pragma once

#include <optional>

#include "base/stopwatch.hpp"
#include "descriptor.hpp"
#include "study_file.hpp"

namespace sweepsim::store {

// The folder OUTPUT.journal keeps an unfinished study safe from a kill. It holds the table as an attempt
// found it, and a file for each group of ranks, to which that group alone appends its finished cases.

bool has_journal(const std::filesystem::path& output);
/// On one rank. Starts the journal again from `table`.
void start_journal(const std::filesystem::path& output, const StudyTable& table);
/// On one rank. The table with all cases logged since; damaged records stay pending.
StudyTable read_journal(const std::filesystem::path& output);
/// On one rank. Writes the output, and then removes the journal.
void publish_study(const std::filesystem::path& output, const StudyTable& table);
void discard_journal(const std::filesystem::path& output);

/// One group's file in the journal.
class CaseLog {
 public:
  CaseLog(const std::filesystem::path& output, int group, const std::string& definition);

  /// `wall_seconds` are the study's, over all attempts. The record is kept in memory even if this throws.
  void append(std::int64_t index, const CaseResult& result, double wall_seconds);
  [[nodiscard]] const std::vector<std::string>& records() const { return records_; }
  /// Call it now and then: it sends records older than a few seconds to the disk, in case the node dies.
  void sync_if_due();

 private:
  std::filesystem::path path_;
  std::uint64_t seed_;
  std::optional<Descriptor> file_;
  std::vector<std::string> records_;
  bool is_synced_ = true;
  Stopwatch since_sync_;
};

/// Enters records that `CaseLog::append` made.
void enter_records(const std::vector<std::string>& records, StudyTable& table);

}  // namespace sweepsim::store
