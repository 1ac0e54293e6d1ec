#pragma once

#include <string>

namespace sweepsim::cli {

/// SIGUSR1 sets the flag from the start, so that an early warning is not fatal.
void catch_stop_signals();
/// From now on the first SIGINT or SIGTERM sets it too; a second ends the program.
void catch_interrupts();
bool stop_requested();

/// Seconds, from "90", "45m", "1h30m", "12:00:00" or "2-00:00:00"; infinite for "".
double parse_duration(const std::string& text);

}  // namespace sweepsim::cli
