#pragma once

#include <string>
#include <vector>

#include "sweepsim/error.hpp"

namespace sweepsim::geo {

/// What was assumed or left out. Faults are thrown as `InputError`.
using Warnings = std::vector<std::string>;

}  // namespace sweepsim::geo
