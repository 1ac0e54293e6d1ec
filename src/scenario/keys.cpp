#include <fmt/format.h>

#include "base/text.hpp"
#include "scenario.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::scenario {
namespace {

const std::vector<std::string>& known_keys() {
  // clang-format off
  static const std::vector<std::string> keys{
      "region.left", "region.right", "region.length", "region.file", "region.feature", "region.crs", "region.heading",
      "workload.density", "workload.file", "workload.column", "workload.crs", "workload.clamp_negative",
      "workload.min", "workload.max",
      "agents.count", "agents.sweep_rate", "agents.start",
      "partition.law", "partition.gain", "partition.speed", "partition.bar_length", "partition.follow_walls",
      "partition.max_lateral_speed", "partition.stripes", "partition.steps_per_agent",
      "law.u", "law.parameters.NAME", "law.state.NAME",
      "solver.method", "solver.step", "solver.tolerance",
      "faults.noise", "faults.delay", "faults.loss", "faults.seed", "faults.rate_agent", "faults.rate_time", "faults.rate",
      "vehicle.tool_width", "vehicle.speed", "vehicle.turning_radius", "vehicle.margin", "vehicle.headlands",
      "vehicle.gate", "vehicle.endurance",
      "output.frames", "output.max_gigabytes", "checkpoint.interval", "bounds.intervals"};
  // clang-format on
  return keys;
}

/// The table of the user's own names that the key lies under, or "".
std::string table_of(const std::string& key) {
  return key.starts_with(parameter_table) ? parameter_table : key.starts_with(state_table) ? state_table : "";
}

/// Past the end for an unknown key.
std::size_t place_of(const std::string& key) {
  const std::string table = table_of(key);
  return std::size_t(std::ranges::find(known_keys(), table.empty() ? key : table + "NAME") -
                     known_keys().begin());
}

std::string last_part(const std::string& key) { return key.substr(key.rfind('.') + 1); }

std::string suggestion(const std::string& key) {
  if (key.starts_with("law") && (key.size() == 3 || key[3] == '.')) {
    return "[law] has u, parameters = { NAME = 1 } and state = { NAME = \"its derivative\" }; "
           "partition.law chooses the law";
  }
  std::string nearest = nearest_word(key, known_keys());
  const std::string section = key.substr(0, key.find('.') + 1);
  std::vector<std::string> siblings;
  for (const std::string& known : known_keys()) {
    // The right name in the wrong section is likelier than a slip in a long key.
    if (last_part(known) == last_part(key) && last_part(nearest) != last_part(key)) nearest = known;
    if (!section.empty() && known.starts_with(section)) siblings.push_back(last_part(known));
  }
  for (const std::string& sibling : siblings) {
    if (nearest.empty() && sibling.find(last_part(key)) != std::string::npos) nearest = section + sibling;
  }
  if (!nearest.empty()) return fmt::format("did you mean {}?", nearest);
  if (!siblings.empty()) return fmt::format("this section has {}", fmt::join(siblings, ", "));
  return "the sections are region, workload, agents, partition, law, solver, faults, vehicle, output, "
         "checkpoint and "
         "bounds";
}

}  // namespace

std::vector<std::string> in_order(std::vector<std::string> keys) {
  std::ranges::sort(keys, {}, [](const std::string& key) { return std::pair(place_of(key), key); });
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  return keys;
}

std::size_t key_length(const std::string& text) {
  const std::string table = table_of(text);
  return text.find('.', table.empty() ? text.find('.') + 1 : table.size());
}

void require_known_key(const Entry& entry) {
  if (place_of(entry.key) == known_keys().size()) {
    throw InputError(fmt::format("{}: {}: unknown key; {}", entry.origin, entry.key.substr(0, 100),
                                 suggestion(entry.key)));
  }
}

}  // namespace sweepsim::scenario
