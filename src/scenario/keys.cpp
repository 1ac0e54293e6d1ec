#include <fmt/format.h>

#include <map>

#include "base/text.hpp"
#include "scenario.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::scenario {
namespace {

std::string last_part(const std::string& key) { return key.substr(key.rfind('.') + 1); }

std::string suggestion(const std::string& key) {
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
  return "the sections are region, workload, agents, partition, solver, faults, output, checkpoint and "
         "bounds";
}

std::map<std::string, std::string> texts_by_key(const std::string& resolved) {
  std::map<std::string, std::string> texts;
  for (const Entry& entry : parse_document(resolved, "the stored scenario"))
    texts[entry.key] = to_toml(entry.value);
  return texts;
}

}  // namespace

const std::vector<std::string>& known_keys() {
  // clang-format off
  static const std::vector<std::string> keys{
      "region.left", "region.right", "region.length", "region.file", "region.feature", "region.crs", "region.heading",
      "workload.density", "workload.file", "workload.column", "workload.crs", "workload.min", "workload.max",
      "agents.count", "agents.sweep_rate", "agents.start",
      "partition.law", "partition.gain", "partition.speed", "partition.bar_length", "partition.follow_walls",
      "partition.max_lateral_speed", "partition.stripes", "partition.steps_per_agent",
      "solver.method", "solver.step",
      "faults.noise", "faults.delay", "faults.loss", "faults.seed", "faults.rate_agent", "faults.rate_time", "faults.rate",
      "output.frames", "output.max_gigabytes", "checkpoint.interval", "bounds.intervals"};
  // clang-format on
  return keys;
}

void require_known_key(const Entry& entry) {
  if (std::ranges::count(known_keys(), entry.key) == 0) {
    throw InputError(fmt::format("{}: {}: unknown key; {}", entry.origin, entry.key.substr(0, 100),
                                 suggestion(entry.key)));
  }
}

std::optional<std::string> first_change(const std::string& stored_text, const std::string& stored_fingerprint,
                                        const Scenario& scenario) {
  auto before = texts_by_key(stored_text);
  auto now = texts_by_key(scenario.resolved);
  const auto shown = [](const std::string& text) {
    return text.empty() ? "not set" : text.size() > 60 ? text.substr(0, 57) + "..." : text;
  };
  const bool data_changed = stored_fingerprint != scenario.fingerprint;
  for (const std::string& key : known_keys()) {
    if (key == "checkpoint.interval" || key == "output.max_gigabytes" || before[key] == now[key]) continue;
    // Speed and step follow from the data, so a changed file is the cause to name.
    if (data_changed && !key.starts_with("region.") && !key.starts_with("workload.")) break;
    return fmt::format("{} was {} and is now {}", key, shown(before[key]), shown(now[key]));
  }
  if (!data_changed) return std::nullopt;
  std::vector<std::string> files;
  for (const char* key : {"region.file", "workload.file"}) {
    if (!now[key].empty()) files.push_back(fmt::format("{} ({})", key, now[key]));
  }
  return fmt::format("the data in {} has changed", fmt::join(files, " or "));
}

}  // namespace sweepsim::scenario
