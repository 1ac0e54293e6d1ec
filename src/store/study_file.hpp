#pragma once

#include <array>
#include <filesystem>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "sweepsim/summary.hpp"

namespace sweepsim::store {

/// One case's status and figures. It is plain data, so that journals and messages can carry its bytes.
class CaseResult {
 public:
  static constexpr std::size_t figure_count = 10;

  /// A pending case.
  CaseResult() { figures_.fill(std::numeric_limits<double>::quiet_NaN()); }
  explicit CaseResult(const Summary& summary);

  [[nodiscard]] bool is_pending() const { return status_ == 0; }
  [[nodiscard]] std::string_view status() const;
  void set_status(std::string_view status);
  /// By the dataset's name; NaN where there is none.
  [[nodiscard]] double figure(std::string_view name) const;
  void set_figure(std::string_view name, double value);

 private:
  std::int64_t status_ = 0;
  std::array<double, figure_count> figures_;
};

/// A varied key's value in each case, as numbers or else as texts.
struct KeyColumn {
  std::string key;
  std::vector<double> numbers;
  std::vector<std::string> texts;
};

/// All that a study's file holds.
struct StudyTable {
  std::string study;
  std::string first_scenario;
  std::string definition;
  std::string fingerprint;  ///< of the field files' data
  std::vector<std::vector<KeyColumn>> axes;
  std::vector<CaseResult> cases;
  std::int64_t ranks = 0;
  double wall_seconds = 0;

  [[nodiscard]] std::int64_t count(std::string_view status) const;
  [[nodiscard]] std::int64_t finished() const { return std::int64_t(cases.size()) - count("pending"); }
  [[nodiscard]] bool is_complete() const { return count("pending") == 0; }
  [[nodiscard]] const char* status() const { return is_complete() ? "completed" : "stopped"; }
  /// The keys of each axis, as JSON.
  [[nodiscard]] std::string varied() const;
};

/// On one rank. It writes `draft` and renames that, so `path` is whole at every moment. A file that is not
/// final is going to be resumed from, and gets a checksum.
void write_study(const StudyTable& table, const std::filesystem::path& draft,
                 const std::filesystem::path& path, bool is_final);
/// On one rank. Throws as a `Reader` does, unless the file is a whole study.
StudyTable read_study(const std::filesystem::path& path);

}  // namespace sweepsim::store
