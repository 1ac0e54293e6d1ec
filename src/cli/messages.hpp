#pragma once

#include <cstdint>
#include <string>

#include "base/stopwatch.hpp"

namespace sweepsim::cli {

// All of these go to standard error.

void print_error(const std::string& message);
void print_warning(const std::string& message);

/// A bar with the time left on a terminal, and a line now and then in a log.
class Progress {
 public:
  /// `unit` is what is counted, such as "step".
  explicit Progress(std::string unit);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void show(double done, std::int64_t total);

 private:
  std::string unit_;
  bool is_read_;
  bool on_terminal_;
  Stopwatch clock_;
  double first_ = -1;  // done before this attempt
  double next_showing_;
};

}  // namespace sweepsim::cli
