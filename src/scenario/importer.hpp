#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace sweepsim::scenario {

/// Answers a scenario's encoded requests about field files. All contact with those files goes through one, so
/// that a single rank can answer for all.
using Importer = std::function<std::string(const std::string& request)>;
/// The importer that uses this host's files.
std::string import_here(const std::string& request);

/// The file's absolute name, with links to folders resolved; empty if there is no such file.
std::filesystem::path look_up(const Importer& importer, const std::filesystem::path& file);
bool is_look_up(const std::string& request);
/// The answer of `sweepsim-geo import`.
std::string import_map(const Importer& importer, const std::string& request);

}  // namespace sweepsim::scenario
