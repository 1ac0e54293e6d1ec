#include "stopping.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <csignal>
#include <map>

#include "sweepsim/error.hpp"
#include "sweepsim/text.hpp"

namespace sweepsim::cli {
namespace {

volatile std::sig_atomic_t signalled = 0;

void set_flag_on(int signal, unsigned flags) {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { signalled = 1; };
  action.sa_flags = int(SA_RESTART | flags);
  sigaction(signal, &action, nullptr);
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
  set_flag_on(SIGUSR1, 0);
  std::signal(SIGXFSZ, SIG_IGN);  // the write then fails, with a message
}

void catch_interrupts() {
  set_flag_on(SIGINT, SA_RESETHAND);
  set_flag_on(SIGTERM, SA_RESETHAND);
}

bool stop_requested() { return signalled != 0; }

double parse_duration(const std::string& text) {
  if (text.empty()) return INFINITY;
  const double seconds = seconds_in(trimmed(lower_case(text)));
  if (!(seconds > 0 && std::isfinite(seconds))) {
    throw InputError(fmt::format(
        "--max-wall-time {}: this is not a positive duration; write 90 (seconds), 45m, 1h30m or 12:00:00",
        text));
  }
  return seconds;
}

}  // namespace sweepsim::cli
