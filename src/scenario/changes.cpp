// How a scenario differs from that of a stored run.
#include <fmt/format.h>

#include <map>

#include "scenario.hpp"

namespace sweepsim::scenario {
namespace {

using Values = std::map<std::string, Value>;

Values values_by_key(const std::string& resolved) {
  Values values;
  for (Entry& entry : parse_document(resolved, "the stored scenario"))
    values[entry.key] = std::move(entry.value);
  return values;
}

std::string text_of(const Values& values, const std::string& key) {
  if (values.contains(key)) return to_toml(values.at(key));
  return key == "solver.tolerance" ? to_toml({field::tolerance::usual}) : "";
}

std::optional<std::string> first_change(const Values& before, const Values& now, bool data_changed) {
  const auto shown = [](const std::string& text) {
    return text.empty() ? "not set" : text.size() > 60 ? text.substr(0, 57) + "..." : text;
  };
  std::vector<std::string> keys;
  for (const Values* values : {&before, &now}) {
    for (const auto& entry : *values) keys.push_back(entry.first);
  }
  for (const std::string& key : in_order(keys)) {
    if (key == "checkpoint.interval" || key == "output.max_gigabytes" || key.starts_with("vehicle.") ||
        text_of(before, key) == text_of(now, key))
      continue;
    // Speed and step follow from the data, so a changed file is the cause to name.
    if (data_changed && !key.starts_with("region.") && !key.starts_with("workload.")) break;
    return fmt::format("{} was {} and is now {}", key, shown(text_of(before, key)), shown(text_of(now, key)));
  }
  if (!data_changed) return std::nullopt;
  std::vector<std::string> files;
  for (const char* key : {"region.file", "workload.file"}) {
    if (now.contains(key)) files.push_back(fmt::format("{} ({})", key, text_of(now, key)));
  }
  return fmt::format("the data in {} has changed", fmt::join(files, " or "));
}

}  // namespace

std::optional<std::string> first_change(const std::string& stored_text, const std::string& stored_fingerprint,
                                        const Scenario& scenario) {
  return first_change(values_by_key(stored_text), values_by_key(scenario.resolved),
                      stored_fingerprint != scenario.fingerprint);
}

Scenario as_first_release_began(Scenario scenario, const std::string& stored_text) {
  const Values before = values_by_key(stored_text);
  if (before.contains("solver.tolerance")) return scenario;
  Values now = values_by_key(scenario.resolved);
  for (const std::string& key : scenario.chosen_keys) {
    if (before.contains(key)) now[key] = before.at(key);
  }
  if (first_change(before, now, false)) return scenario;
  const auto number = [&](const char* key) { return std::strtod(text_of(now, key).c_str(), nullptr); };
  scenario.problem.speed = number("partition.speed");
  scenario.problem.step = number("solver.step");
  const std::int64_t all = model::TimeGrid(scenario.problem).steps() + 1;
  scenario.frames = number("output.frames") > 0 ? std::min(all, std::int64_t(number("output.frames"))) : all;
  scenario.resolved = stored_text;
  return scenario;
}

}  // namespace sweepsim::scenario
