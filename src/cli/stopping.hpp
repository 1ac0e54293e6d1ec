#pragma once

#include <optional>
#include <string>

#include "commands.hpp"
#include "parallel/watchdog.hpp"

namespace sweepsim::cli {

/// SIGUSR1 sets the flag from the start, so that an early warning is not fatal.
void catch_stop_signals();
/// From now on the first SIGINT or SIGTERM sets it too; a second, half a second or more later, ends the
/// program.
void catch_interrupts();
bool stop_requested();

/// Seconds, from "90", "45m", "1h30m", "12:00:00" or "2-00:00:00"; infinite for "".
double parse_duration(const std::string& flag, const std::string& text);

/// While it lives, a wait for other ranks that outlasts the arguments' limits ends the job with a message.
std::optional<parallel::Watchdog> watch_other_ranks(const RunArguments& arguments);

}  // namespace sweepsim::cli
