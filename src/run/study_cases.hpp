#pragma once

#include <map>
#include <set>

#include "study.hpp"

namespace sweepsim::run {

/// A study's cases as scenarios, and the groups of ranks that take them.
class Cases {
 public:
  /// Collective.
  Cases(const scenario::Study& study, const StudyOptions& options, parallel::Communicator& world);

  /// Collective. Each group checks a share, and the first bad case is thrown on all ranks. Returns false if a
  /// stop cut it short.
  bool check_all();

  /// Collective over the group, once the case is checked. Calls `work` on the ranks that run the case, and
  /// puts the case's name to any InputError. The group's other ranks call `idle` at each `show_life`.
  using Work = std::function<void(const scenario::Scenario&, parallel::Communicator&)>;
  void with_case(
      std::int64_t index, const Work& work, const std::function<void()>& idle = [] {});
  /// Long work calls this often, so that ranks which wait for it do not take it for lost.
  void show_life();

  /// Whether a signal came, or the wall time is nearly over.
  [[nodiscard]] bool must_stop() const;
  [[nodiscard]] double seconds_left() const;

  [[nodiscard]] parallel::Communicator& group() const { return *group_; }
  [[nodiscard]] int group_index() const { return world_.rank() / group_size_; }
  [[nodiscard]] int group_count() const { return (world_.size() + group_size_ - 1) / group_size_; }

  /// These are known after the check, the second on rank 0 only.
  [[nodiscard]] double largest_file_bytes() const { return largest_file_bytes_; }
  [[nodiscard]] const std::string& first_scenario() const { return first_scenario_; }
  [[nodiscard]] const std::string& fingerprint() const { return fingerprint_; }

 private:
  scenario::Scenario parse(std::int64_t index);
  void check(std::int64_t index);
  void check_round(std::int64_t first, std::int64_t count);
  bool import_missing();
  std::string answer(const std::string& request) const;
  bool root_goes_on(bool says_so);
  void report_warnings();

  const scenario::Study& study_;
  const StudyOptions& options_;
  parallel::Communicator& world_;
  int group_size_;
  std::unique_ptr<parallel::Communicator> group_;

  std::map<std::string, std::string> imports_;  // by request: a letter for success or refusal, then the text
  std::set<std::string> missing_;               // requests not yet answered
  std::map<std::string, std::int64_t> warnings_;  // each with the first case that has it
  double data_hash_sum_ = 0;                      // of 32-bit terms, so exact in any order
  double largest_file_bytes_ = 0;
  bool works_alone_ = false;
  std::string first_scenario_;
  std::string fingerprint_;
};

}  // namespace sweepsim::run
