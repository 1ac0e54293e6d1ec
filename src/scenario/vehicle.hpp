#pragma once

#include <map>
#include <string>
#include <vector>

#include "document.hpp"

namespace sweepsim::scenario {

/// The keys that [vehicle] has, without the section's name. The gate is two numbers, and the others one.
using Vehicle = std::map<std::string, std::vector<double>>;

/// From a scenario's text, whose other keys need not be complete. With `must_drive`, speed is required too.
Vehicle parse_vehicle(const std::string& text, const std::filesystem::path& path,
                      const std::vector<Entry>& overrides, bool must_drive);

}  // namespace sweepsim::scenario
