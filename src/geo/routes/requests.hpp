// Answers `sweepsim plan` and `sweepsim paths`.
#pragma once

#include <nlohmann/json.hpp>

#include "plane/warnings.hpp"

namespace sweepsim::geo {

/// The request holds a result file's datasets and attributes under their own names, with `outline` nested as
/// in the import's answer; the keys of [vehicle]; and which files are wanted.
nlohmann::json answer_routes(const nlohmann::json& request, Warnings& warnings);

}  // namespace sweepsim::geo
