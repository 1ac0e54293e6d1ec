#pragma once

#include "run.hpp"
#include "scenario/study.hpp"
#include "store/study_file.hpp"

namespace sweepsim::run {

/// `progress` counts cases here, and `warn` may be called on the first rank of any group.
struct StudyOptions : Options {
  /// Like `progress`, while the cases are checked.
  std::function<void(std::int64_t checked, std::int64_t cases)> check_progress;
};

/// Collective. Rank 0 reads the files for all.
scenario::Study load_study(const std::filesystem::path& path, const std::vector<std::string>& overrides,
                           parallel::Communicator& comm);

struct StudyOutcome {
  bool is_complete = false;
  store::StudyTable table;  ///< on rank 0 only
};

/// Collective. Checks every case, and then runs those that the output lacks. Errors are as in `simulate`; the
/// cases that finished before one are kept.
StudyOutcome run_study(const scenario::Study& study, const StudyOptions& options,
                       parallel::Communicator& comm);

}  // namespace sweepsim::run
