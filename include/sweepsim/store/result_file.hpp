#pragma once

#include <functional>
#include <optional>

#include "sweepsim/scenario/scenario.hpp"
#include "sweepsim/store/file.hpp"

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
  const double* x = nullptr;
  const double* workload = nullptr;
  const double* swept = nullptr;
};

/// A run's file while it is being written, as OUTPUT.partial. Nothing touches OUTPUT until `publish`.
/// Every call is collective, and fails on all ranks alike.
class ResultFile {
 public:
  /// Goes on after `resumed_frames` frames of an earlier attempt, or with none starts a new file.
  ResultFile(std::filesystem::path output, const scenario::Scenario& scenario, std::size_t capacity,
             std::optional<std::size_t> resumed_frames, parallel::Communicator& comm);
  ResultFile(const ResultFile&) = delete;
  ResultFile& operator=(const ResultFile&) = delete;
  /// Removes the unfinished file, unless a checkpoint needs it.
  ~ResultFile();

  void append(const Frames& frames);
  /// One value for each of this rank's agents.
  void write_by_agent(const std::string& name, const double* values);
  /// Returns once all frames are on the disk.
  void flush();
  [[nodiscard]] std::size_t frames() const { return frames_; }

  /// What rank 0 adds to the finished file.
  using Finish = std::function<void(File&)>;
  /// Closes the file and moves it to the output's name, cut down to the frames written.
  void publish(const Finish& finish);
  /// Closes the file and keeps it for a resume. With `show`, a copy of what there is goes to the output's
  /// name.
  void set_aside(bool show, const Finish& finish);

  /// On one rank: undoes an interrupted `publish`, and says whether the unfinished file can be written to
  /// again.
  static bool recover(const std::filesystem::path& output);
  /// On one rank: removes all unfinished files.
  static void discard(const std::filesystem::path& output);

 private:
  File& file();
  void close();
  void publish_copy(std::size_t frames, const Finish& finish);

  std::filesystem::path output_;
  const scenario::Scenario& scenario_;
  parallel::Communicator& comm_;
  model::AgentRange agents_;
  std::size_t capacity_;
  std::size_t frames_;
  std::optional<File> file_;
};

}  // namespace sweepsim::store
