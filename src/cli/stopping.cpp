#include "stopping.hpp"

#include <fmt/core.h>

#include <atomic>
#include <charconv>
#include <cmath>
#include <csignal>
#include <map>

#include "base/text.hpp"
#include "messages.hpp"
#include "parallel/launcher.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::cli {
namespace {

volatile std::sig_atomic_t signalled = 0;
std::atomic<double> first_interrupt = 0;
static_assert(std::atomic<double>::is_always_lock_free, "a signal handler uses it");

void on_signal(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigfillset(&action.sa_mask);
  sigaction(signal, &action, nullptr);
}

/// `timeout` signals its child and then the child's group, and launchers pass on what their ranks got anyway.
void interrupt(int signal) {
  constexpr double seconds_of_one_request = 0.5;
  timespec clock{};
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const double now = double(clock.tv_sec) + 1e-9 * double(clock.tv_nsec);
  signalled = 1;
  if (first_interrupt == 0) first_interrupt = now;
  if (now - first_interrupt < seconds_of_one_request) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

/// NaN if the text has another form.
double seconds_in(std::string_view rest) {
  // clang-format off
  static const std::map<std::string, double, std::less<>> units{
      {"ms", 1e-3}, {"s", 1}, {"sec", 1}, {"m", 60}, {"min", 60}, {"h", 3600}, {"d", 86400}, {"-", 86400}};
  // clang-format on
  double total = 0;
  double clock = 0;  // the part written with colons
  int colons = 0;
  const bool has_days = rest.find('-') != std::string_view::npos;
  const bool is_bare = rest.find_first_not_of("0123456789.:-") == std::string_view::npos;
  while (!rest.empty()) {
    double value = 0;
    const auto [end, error] =
        std::from_chars(rest.data(), rest.data() + rest.size(), value, std::chars_format::fixed);
    if (error != std::errc{} || value < 0) return NAN;
    rest.remove_prefix(end - rest.data());
    const std::size_t next = std::min(rest.size(), rest.find_first_of("0123456789."));
    const std::string_view unit = trimmed(rest.substr(0, next));
    rest.remove_prefix(next);
    if (const auto found = units.find(unit); found != units.end()) {
      total += value * found->second;
    } else if (is_bare && (unit == ":" ? !rest.empty() && ++colons <= 2 : unit.empty())) {
      clock = 60 * clock + value;
    } else {
      return NAN;
    }
  }
  // As in Slurm, what follows the days starts with hours.
  return total + clock * (has_days ? std::pow(60, 2 - colons) : 1);
}

}  // namespace

void catch_stop_signals() {
  on_signal(SIGUSR1, [](int /*signal*/) { signalled = 1; });
  std::signal(SIGXFSZ, SIG_IGN);  // the write then fails, with a message
}

void catch_interrupts() {
  on_signal(SIGINT, interrupt);
  on_signal(SIGTERM, interrupt);
}

bool stop_requested() { return signalled != 0; }

double parse_duration(const std::string& flag, const std::string& text) {
  if (text.empty()) return INFINITY;
  const double seconds = seconds_in(trimmed(lower_case(text)));
  if (!(seconds > 0 && std::isfinite(seconds))) {
    throw InputError(fmt::format(
        "{} {}: this is not a positive duration; write 90 (seconds), 45m, 1h30m or 12:00:00", flag, text));
  }
  return seconds;
}

std::optional<parallel::Watchdog> watch_other_ranks(const RunArguments& arguments) {
  const double limit = parse_duration("--max-wall-time", arguments.max_wall_time);
  const double silence = parse_duration("--max-silence", arguments.max_silence);
  if (!parallel::launcher::starts_mpi()) return std::nullopt;
  // A limit too short to start in only asks for one batch of steps.
  const double deadline = limit < 3 ? parallel::Waiting::set_up : limit - std::min(1.0, 0.1 * limit);
  // The first rank goes first, so that as a rule there is one message.
  const double delay = parallel::launcher::task() == 0 ? 0 : 1.5;
  const auto give_up = [=, clock = arguments.clock](double seconds, const std::string& last_word) {
    if (!last_word.empty()) {
      print_error(last_word);
      parallel::launcher::abandon_job(failure);
    }
    std::this_thread::sleep_for(std::chrono::duration<double>(delay));
    print_error(fmt::format(
        "rank {} on {} has had no answer from the other ranks for {}, and {}; a host, its link or its disk "
        "may be down. Run again with --resume to go on from what is saved",
        parallel::launcher::task(), parallel::host_name(), readable_duration(seconds),
        clock.seconds() >= deadline ? "--max-wall-time is over" : "--max-silence allows no more"));
    parallel::launcher::abandon_job(failure);
  };
  return parallel::Watchdog({arguments.clock, deadline, silence}, give_up);
}

}  // namespace sweepsim::cli
