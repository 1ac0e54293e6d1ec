#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "ground/picture.hpp"
#include "scenario/scenario.hpp"
#include "shared_file.hpp"
#include "unfinished_run.hpp"

namespace sweepsim::store {

/// The size of a run's file with this many frames.
double result_bytes(const scenario::Scenario& scenario, std::size_t frames);

/// Some consecutive frames of one rank's agents. Rows of the last three are `stride` apart.
struct Frames {
  std::size_t count = 0;
  std::size_t stride = 0;
  const double* time = nullptr;
  const double* y = nullptr;
  const double* energy = nullptr;
  const double* imbalance = nullptr;
  const double* x = nullptr;
  const double* workload = nullptr;
  const double* swept = nullptr;
};

/// What the finished structure may need to know of the frames.
struct Timeline {
  std::vector<double> times;
  double first_energy = 0;
};

class Draft;
class Placement;

/// A run's file while it is being written, as OUTPUT.partial. Nothing touches OUTPUT until `publish`.
/// Every call is collective, and fails on all ranks alike.
///
/// Only the frames outlast an attempt. The structure round them is made anew by each attempt and once more at
/// the end, so neither damage to it nor a kill while it is written does any harm.
class ResultFile {
 public:
  /// Goes on after the `resumed` frames of an earlier attempt, or with none starts a new file.
  ResultFile(std::filesystem::path output, const scenario::Scenario& scenario, std::size_t capacity,
             std::optional<StoredFrames> resumed, parallel::Communicator& comm);
  ResultFile(const ResultFile&) = delete;
  ResultFile& operator=(const ResultFile&) = delete;
  /// Removes the unfinished file, unless a resume can use it.
  ~ResultFile();

  void append(const Frames& frames);
  /// One value for each of this rank's agents. Call it once for each dataset.
  void write_by_agent(const char* name, const double* values);
  /// Returns once all frames are on the disk, and known to be right.
  StoredFrames flush();
  [[nodiscard]] std::size_t frames() const { return frames_; }

  /// What rank 0 adds to the finished file.
  using Finish = std::function<void(File&, const Timeline&)>;
  /// Closes the file and moves it to the output's name, cut down to the frames written.
  void publish(const Finish& finish);
  /// Closes the file and keeps it for a resume. With `show`, a copy of what there is goes to the output's
  /// name.
  void set_aside(bool show, const Finish& finish);

  /// A stopped run shows no frames if they are larger.
  static constexpr double most_shown_bytes = 1 << 30;

 private:
  /// A member, so that it also acts when the constructor throws.
  struct Tidier {
    std::filesystem::path output;  // empty on all ranks but one
    ~Tidier();
  };

  void open(bool is_new);
  void write_agents(const char* name, std::size_t count, const double* values, bool is_whole);
  void close();
  std::unique_ptr<Draft> finished_draft(const Placement& placement, const Finish& finish) const;
  void show_copy(const Finish& finish);

  std::filesystem::path output_;
  std::filesystem::path path_;
  Tidier tidier_;
  const scenario::Scenario& scenario_;
  parallel::Communicator& comm_;
  model::AgentRange agents_;
  std::unique_ptr<const Placement> placement_;
  field::DensityPicture picture_;  // on rank 0
  std::unique_ptr<SharedFile> file_;
  StoredFrames checked_;
  std::size_t frames_;
  // This rank's parts of the checksums of the frames after the checked ones, and of the values by agent.
  std::uint64_t frames_checksum_ = 0;
  std::uint64_t agents_checksum_ = 0;
};

}  // namespace sweepsim::store
