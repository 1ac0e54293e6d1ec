#pragma once

#include <chrono>

namespace sweepsim {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

/// Runs `work`, and adds its duration to `*total` unless that is null.
template <class Work>
void timed(double* total, const Work& work) {
  if (total == nullptr) return work();
  const Stopwatch watch;
  work();
  *total += watch.seconds();
}

}  // namespace sweepsim
