#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "document.hpp"
#include "importer.hpp"
#include "integrals/survey.hpp"
#include "sweepsim/model/problem.hpp"

namespace sweepsim::scenario {

inline constexpr std::int64_t max_agents = 100'000'000;
inline constexpr std::int64_t max_steps = 1'000'000'000;

/// A checked scenario, with every default filled in.
struct Scenario {
  std::string name;  ///< of its file, for messages
  model::Problem problem;
  field::Interval density_bounds;  ///< for the theory: as given, or as found
  std::int64_t bound_intervals = 10;
  std::int64_t frames = 2;  ///< over the partition phase, both ends included
  double max_file_bytes = 0;
  double checkpoint_interval = 0;
  bool has_heading = false;  ///< one that was given, and not chosen

  std::string resolved;     ///< TOML that runs it again
  std::string fingerprint;  ///< of the data read from field files; empty if there are none
  std::vector<std::filesystem::path> inputs;
  std::vector<std::string> warnings;
  std::vector<std::string> chosen_keys;  ///< whose values follow from estimates, which releases may refine
};

struct ReadOptions {
  std::vector<Entry> overrides;  ///< later ones win
  std::int64_t default_agents = 1;
  Importer importer = import_here;
  bool is_for_routes = false;  ///< only the ground and the team are read
};

/// Checks `text`, which came from `path`. Throws an InputError at the first mistake. Every rank gets the same
/// result from the same text, in a millisecond or so.
Scenario parse_scenario(const std::string& text, const std::filesystem::path& path,
                        const ReadOptions& options = {});

/// Keys under these two end in names of the user's own.
inline constexpr const char* parameter_table = "law.parameters.";
inline constexpr const char* state_table = "law.state.";

/// Known keys in the order of the resolved text, without repeats.
std::vector<std::string> in_order(std::vector<std::string> keys);
/// How long the key is with which `text` begins, if more parts follow it.
std::size_t key_length(const std::string& text);
/// Throws if the entry's key is not known, and suggests the nearest.
void require_known_key(const Entry& entry);

/// The cause and cure of a density that is negative or not finite.
std::string describe(const field::BadValue& density);

/// Describes the first key that affects results and differs between a stored run and `scenario`.
std::optional<std::string> first_change(const std::string& stored_text, const std::string& stored_fingerprint,
                                        const Scenario& scenario);

/// If release 0.1.0 began the stored run of this scenario, the scenario with the speed and step that it
/// chose.
Scenario as_first_release_began(Scenario scenario, const std::string& stored_text);

}  // namespace sweepsim::scenario
