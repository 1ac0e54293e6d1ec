#include <fmt/format.h>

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

}  // namespace

const std::vector<std::string>& known_keys() {
  // clang-format off
  static const std::vector<std::string> keys{
      "region.left", "region.right", "region.length", "region.file", "region.feature", "region.crs", "region.heading",
      "workload.density", "workload.file", "workload.column", "workload.crs", "workload.min", "workload.max",
      "agents.count", "agents.sweep_rate", "agents.start",
      "partition.law", "partition.gain", "partition.speed", "partition.bar_length", "partition.follow_walls",
      "partition.max_lateral_speed", "partition.stripes", "partition.steps_per_agent",
      "solver.method", "solver.step", "solver.tolerance",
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

}  // namespace sweepsim::scenario
