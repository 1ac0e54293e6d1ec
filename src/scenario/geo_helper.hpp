#pragma once

#include <string>

namespace sweepsim::scenario {

/// Runs `sweepsim-geo COMMAND` on a CBOR request and returns its CBOR answer. GDAL stays in that process. The
/// helper's refusals are thrown, as InputError or IoError.
std::string call_geo_helper(const std::string& command, const std::string& request);

}  // namespace sweepsim::scenario
