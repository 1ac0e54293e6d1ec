#include "watchdog.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <csignal>
#include <mutex>

namespace sweepsim::parallel {
namespace {

// A process has one thread that waits for other ranks, and it alone writes these.
std::atomic<std::uint64_t> wait_number = 0;  // odd during a wait
std::atomic<double> wait_excuse = 0;
std::mutex last_word_mutex;
std::string last_word;

std::string read_last_word() {
  const std::scoped_lock lock(last_word_mutex);
  return last_word;
}

void count_wait() {
  wait_number.store(wait_number.load(std::memory_order_relaxed) + 1, std::memory_order_release);
}

void watch(const std::stop_token& stop, const Watchdog::Limits& limits, const Watchdog::GiveUp& give_up) {
  constexpr std::chrono::duration<double> tick{0.1};
  constexpr double least_patience = 3;
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any alarm;
  std::uint64_t watched = 0;
  double waited = 0;  // counted in ticks, so that time spent suspended does not count
  double overdue = 0;
  double longest_answered = 0;
  while (!alarm.wait_for(lock, stop, tick, [&] { return stop.stop_requested(); })) {
    const std::uint64_t number = wait_number.load(std::memory_order_acquire);
    if (number != watched || number % 2 == 0) {
      longest_answered = std::max(longest_answered, overdue);
      watched = number;
      waited = overdue = 0;
      continue;
    }
    waited += tick.count();
    overdue = waited - wait_excuse;
    const bool is_late = limits.clock.seconds() >= limits.deadline;
    const std::string error = overdue > 0 ? read_last_word() : "";
    if (!error.empty() || overdue >= limits.silence ||
        (is_late && overdue >= std::max(least_patience, 3 * longest_answered)))
      return give_up(std::max(waited, overdue), error);
  }
}

}  // namespace

Waiting::Waiting(double excused_seconds)
    : is_outermost_(wait_number.load(std::memory_order_relaxed) % 2 == 0) {
  if (!is_outermost_) return;
  wait_excuse.store(excused_seconds, std::memory_order_relaxed);
  count_wait();
}

Waiting::~Waiting() {
  if (is_outermost_) count_wait();
}

LastWord::LastWord(std::string error) {
  const std::scoped_lock lock(last_word_mutex);
  last_word = std::move(error);
}

LastWord::~LastWord() {
  const std::scoped_lock lock(last_word_mutex);
  last_word.clear();
}

Watchdog::Watchdog(const Limits& limits, GiveUp give_up)
    : thread_(background_thread([limits, give_up = std::move(give_up)](const std::stop_token& stop) {
        watch(stop, limits, give_up);
      })) {}

std::jthread background_thread(std::function<void(std::stop_token)> work) {
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  std::jthread thread(std::move(work));
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return thread;
}

}  // namespace sweepsim::parallel
