#pragma once

#include <functional>
#include <string>
#include <thread>

#include "base/stopwatch.hpp"

namespace sweepsim::parallel {

/// While it lives, this rank depends on others to get on. It costs two stores. Of nested ones, the outermost
/// counts.
class Waiting {
 public:
  /// The first `excused_seconds` are no sign of trouble, because some rank may have that much work to do. A
  /// negative number says that the wait began so long ago.
  explicit Waiting(double excused_seconds = 0);
  Waiting(const Waiting&) = delete;
  Waiting& operator=(const Waiting&) = delete;
  ~Waiting();

  /// For starting MPI, reading field files and the like.
  static constexpr double set_up = 60;
  /// What a slow disk needs.
  static constexpr double for_disk(double bytes) { return 5 + bytes / 20e6; }

 private:
  bool is_outermost_;
};

/// While it lives, this rank has met an error that it has yet to tell the others of. HDF5 can leave them
/// inside a collective call that the failing rank has skipped, so once the wait is overdue, the job ends with
/// this.
class LastWord {
 public:
  explicit LastWord(std::string error);
  LastWord(const LastWord&) = delete;
  LastWord& operator=(const LastWord&) = delete;
  ~LastWord();
};

/// MPI waits for ever on a host that has dropped off the network. This thread notices, from `Waiting`.
class Watchdog {
 public:
  struct Limits {
    Stopwatch clock;
    double deadline;  ///< on that clock; from then on, a few seconds of silence are too many
    double silence;   ///< the longest wait before then
  };

  /// Is called on the watchdog's thread, with the length of the wait that is too long, and any last word.
  using GiveUp = std::function<void(double seconds, const std::string& last_word)>;
  Watchdog(const Limits& limits, GiveUp give_up);

 private:
  std::jthread thread_;
};

/// Starts a thread that leaves all signals to the others.
std::jthread background_thread(std::function<void(std::stop_token)> work);

}  // namespace sweepsim::parallel
