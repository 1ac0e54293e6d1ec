#pragma once

#include <string>

#include "commands.hpp"
#include "run/run.hpp"
#include "store/file.hpp"

namespace sweepsim::cli {

/// Prints a run's summary on standard output. `scenario` is its resolved TOML.
void print_run(const run::Outcome& outcome, const std::string& scenario, bool json);

ExitCode exit_code(const Summary& summary);

}  // namespace sweepsim::cli
