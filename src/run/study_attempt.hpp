#pragma once

#include "store/output_lock.hpp"
#include "study.hpp"

namespace sweepsim::run {

/// Where case `index` goes with `trajectories = true`.
std::filesystem::path trajectory_file(const std::filesystem::path& output, std::int64_t index);

/// Rank 0's view of a study's output: what earlier attempts left there, and what this one adds.
class StudyAttempt {
 public:
  /// Takes the output's lock, and throws an InputError if anything would be lost. Touches nothing else.
  StudyAttempt(const scenario::Study& study, const Options& options);

  /// No case runs before all are checked, so only changed field data could make a second check differ.
  [[nodiscard]] bool needs_check() const { return table_.finished() == 0 || !table_.fingerprint.empty(); }
  /// Once the cases are checked; without a `fingerprint` if a stop cut that short.
  void begin(const std::string& first_scenario, const std::optional<std::string>& fingerprint, int ranks);
  /// Adds the groups' records, and writes the output.
  void end(const std::vector<std::string>& records);

  [[nodiscard]] bool is_published() const { return is_published_; }
  [[nodiscard]] const std::filesystem::path& output() const { return output_; }
  [[nodiscard]] store::StudyTable& table() { return table_; }

 private:
  std::optional<store::StudyTable> earlier_table();
  void prepare_trajectories() const;
  [[noreturn]] void refuse(const std::string& why) const;
  [[noreturn]] void refuse_change(const std::string& change) const;

  const scenario::Study& study_;
  const Options& options_;
  std::filesystem::path output_;
  store::OutputLock lock_;
  store::StudyTable table_;
  double earlier_seconds_ = 0;
  bool resumes_ = false;
  bool holds_a_result_ = false;  // the output is something that a stopped study must not replace
  bool is_published_ = false;    // the output is this study, complete
};

}  // namespace sweepsim::run
