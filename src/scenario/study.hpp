#pragma once

#include <functional>
#include <optional>

#include "document.hpp"
#include "importer.hpp"

namespace sweepsim::scenario {

inline constexpr std::int64_t max_cases = 1'000'000;

/// Keys that vary together. Each entry's value is the list of that key's levels, all of one length.
using Axis = std::vector<Entry>;

/// A study file, with its ranges spelled out. Cases count from 0, and the last axis runs fastest.
struct Study {
  std::filesystem::path path;
  std::string text;  ///< as written, with the command line's overrides as comments
  std::filesystem::path scenario_path;
  std::string scenario_text;
  std::vector<Entry> fixed;
  std::vector<Axis> axes;
  std::int64_t cases = 1;
  std::int64_t ranks_per_case = 1;
  bool trajectories = false;
  std::vector<std::string> warnings;

  /// The varied keys with their values in one case.
  [[nodiscard]] std::vector<Entry> varied(std::int64_t index) const;
  /// All that a case changes in the scenario.
  [[nodiscard]] std::vector<Entry> overrides(std::int64_t index, const Importer& importer) const;
  /// "case 3 (agents.count = 6, partition.gain = 1.5)"
  [[nodiscard]] std::string label(std::int64_t index) const;
  /// TOML of all that decides the results, however it was written.
  [[nodiscard]] std::string definition() const;
};

using TextReader = std::string(const std::filesystem::path&);

/// Reads a study and its scenario's text, and throws an InputError at the first mistake in the study's own
/// syntax. The cases are not checked.
Study read_study(const std::filesystem::path& path, const std::vector<std::string>& overrides,
                 const std::function<TextReader>& read = read_text_file);

/// Describes the first key that differs between two definitions.
std::optional<std::string> first_change(const std::string& stored_definition, const std::string& definition);

}  // namespace sweepsim::scenario
