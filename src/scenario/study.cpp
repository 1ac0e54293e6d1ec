#include "study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "base/text.hpp"
#include "scenario.hpp"
#include "study_levels.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::scenario {
namespace {

const std::vector<std::string> own_keys{"scenario", "ranks_per_case", "trajectories",
                                        "set",      "vary",           "together"};

const Value::List& levels_of(const Entry& entry) { return std::get<Value::List>(entry.value.data); }

std::string first_part(const std::string& key) { return key.substr(0, key.find('.')); }

/// Removes the first part of the entry's key, and returns it.
std::string strip_part(Entry& entry) {
  std::string part = first_part(entry.key);
  entry.key.erase(0, part.size() + 1);
  return part;
}

/// A scenario's key on the command line is a fixed override. A study's own key replaces what the file says.
void apply_override(Entry entry, std::vector<Entry>& entries) {
  if (std::ranges::count(own_keys, first_part(entry.key)) == 0) entry.key = "set." + entry.key;
  const auto is_replaced = [&](const Entry& old) { return (old.key + ".").starts_with(entry.key + "."); };
  const auto place = std::ranges::find_if(entries, is_replaced) - entries.begin();
  std::erase_if(entries, is_replaced);
  entries.insert(entries.begin() + place, std::move(entry));
}

void read_setting(const Entry& entry, Study& study) {
  if (entry.key == "scenario") {
    const auto* name = std::get_if<std::string>(&entry.value.data);
    if (name == nullptr) refuse(entry, "this is not a path; write scenario = \"paper.toml\"");
    study.scenario_path = study.path.parent_path() / *name;
  } else if (entry.key == "ranks_per_case") {
    const auto* ranks = std::get_if<std::int64_t>(&entry.value.data);
    if (ranks == nullptr || *ranks < 1 || *ranks > max_agents)
      refuse(entry, fmt::format("{} is not allowed; give a whole number from 1 to {}", shortened(entry.value),
                                max_agents));
    study.ranks_per_case = *ranks;
  } else if (entry.key == "trajectories") {
    const auto* flag = std::get_if<bool>(&entry.value.data);
    if (flag == nullptr)
      refuse(entry, fmt::format("{} is not allowed; write true or false", shortened(entry.value)));
    study.trajectories = *flag;
  } else {
    const std::string nearest = nearest_word(first_part(entry.key), own_keys);
    refuse(entry, !nearest.empty() && nearest != entry.key
                      ? fmt::format("unknown key; did you mean {}?", nearest)
                      : "a study has scenario, ranks_per_case and trajectories; put a scenario's keys under "
                        "[set], [vary] or [[together]]");
  }
}

/// Sorts the entries into settings, fixed overrides and axes.
void read_entries(std::vector<Entry> entries, Study& study) {
  std::vector<std::pair<std::string, std::vector<Entry>>> tables;
  for (Entry& entry : entries) {
    const std::string section = first_part(entry.key);
    if (section == entry.key || (section != "set" && section != "vary" && section != "together")) {
      read_setting(entry, study);
      continue;
    }
    std::string table = strip_part(entry);
    if (table == "together" && entry.key.find_first_of("0123456789") == 0) table += strip_part(entry);
    if (std::ranges::count(own_keys, entry.key) > 0)
      refuse(entry, fmt::format("this fell under [{}]; move it to the top of the file", section));
    if (table == "set") {
      require_known_key(entry);
      study.fixed.push_back(std::move(entry));
      continue;
    }
    auto found = std::ranges::find(tables, table, [](const auto& named) { return named.first; });
    if (found == tables.end()) found = tables.insert(found, {table, {}});
    found->second.push_back(std::move(entry));
  }
  for (const auto& [name, table] : tables) {
    const std::vector<Entry> keys = read_levels(table);
    if (name != "vary") study.axes.push_back(keys);
    for (std::size_t k = 0; name == "vary" && k < keys.size(); ++k) study.axes.push_back({keys[k]});
  }
}

void count_cases(Study& study) {
  if (study.axes.empty()) {
    throw InputError(
        fmt::format("{}: vary: nothing varies; under [vary], add a line like \"agents.count\" = [3, 6]",
                    study.path.string()));
  }
  std::map<std::string, std::string> origins;
  for (const Entry& entry : study.fixed) origins[entry.key] = entry.origin;
  double cases = 1;
  for (const Axis& axis : study.axes) {
    const std::size_t levels = levels_of(axis.front()).size();
    cases *= double(levels);
    for (const Entry& entry : axis) {
      if (const auto [earlier, fresh] = origins.emplace(entry.key, entry.origin); !fresh)
        refuse(entry, fmt::format("it varies here, and is also given at {}; keep one", earlier->second));
      if (levels_of(entry).size() != levels) {
        refuse(entry,
               fmt::format("it has {} values, but varies together with {}, which has {}; give each as many",
                           levels_of(entry).size(), axis.front().key, levels));
      }
    }
  }
  if (cases > max_cases) {
    throw InputError(fmt::format(
        "{}: vary: that makes {:.15g} cases, and the limit is {}; take fewer values, or split the study",
        study.path.string(), cases, max_cases));
  }
  study.cases = std::int64_t(cases);
}

/// The scenario's keys under the fixed overrides, without those that vary.
std::map<std::string, Value> constants(const Study& study) {
  std::map<std::string, Value> values;
  for (const Entry& entry : parse_document(study.scenario_text, study.scenario_path.string())) {
    if (entry.key == "scenario") refuse(entry, "this is a study too; name a scenario in the study");
    require_known_key(entry);
    values[entry.key] = entry.value;
  }
  for (const Entry& entry : study.fixed) values[entry.key] = entry.value;
  for (const Entry& entry : study.varied(0)) values.erase(entry.key);
  return values;
}

/// In a run the count defaults to the ranks that were started, on which a study's results must not depend.
void settle_agent_count(Study& study) {
  if (constants(study).contains("agents.count")) return;
  if (std::ranges::count(study.varied(0), "agents.count", &Entry::key) > 0) return;
  study.fixed.push_back({"agents.count", {study.ranks_per_case}, study.path.string()});
  study.warnings.push_back(
      fmt::format("{}: agents.count: not given, so it is ranks_per_case, {}; add it under [set] or [vary]",
                  study.path.string(), study.ranks_per_case));
}

/// 1 and 1.0 are the same value.
Value normalised(Value value) {
  if (auto* list = std::get_if<Value::List>(&value.data)) {
    for (Value& item : *list) item = normalised(std::move(item));
  }
  const auto* real = std::get_if<double>(&value.data);
  const bool is_whole = real != nullptr && std::abs(*real) < 9e18 && *real == std::floor(*real);
  return is_whole ? Value{std::int64_t(*real)} : value;
}

}  // namespace

std::vector<Entry> Study::varied(std::int64_t index) const {
  std::vector<Entry> entries;
  std::int64_t stride = cases;
  for (const Axis& axis : axes) {
    const auto levels = std::int64_t(levels_of(axis.front()).size());
    stride /= levels;
    for (const Entry& entry : axis)
      entries.push_back({entry.key, levels_of(entry)[index / stride % levels], entry.origin});
  }
  return entries;
}

std::vector<Entry> Study::overrides(std::int64_t index, const Importer& importer) const {
  std::vector<Entry> entries = varied(index);
  entries.insert(entries.end(), fixed.begin(), fixed.end());
  // A path written in the study is looked for beside the study first.
  for (Entry& entry : entries) {
    auto* name = entry.key.ends_with(".file") ? std::get_if<std::string>(&entry.value.data) : nullptr;
    if (name == nullptr || name->empty()) continue;
    if (const auto found = look_up(importer, path.parent_path() / *name); !found.empty())
      *name = found.string();
  }
  return entries;
}

std::string Study::label(std::int64_t index) const {
  std::string values;
  for (const Entry& entry : varied(index))
    values += fmt::format("{}{} = {}", values.empty() ? "" : ", ", entry.key, shortened(entry.value));
  return fmt::format("case {} ({})", index, values);
}

std::string Study::definition() const {
  std::string lines;
  const auto add = [&](const std::string& key, const Value& value) {
    lines += fmt::format("\"{}\" = {}\n", key, to_toml(normalised(value)));
  };
  Value::List order;
  for (const Axis& axis : axes) {
    Value::List keys;
    for (const Entry& entry : axis) {
      add(entry.key, entry.value);
      keys.push_back({entry.key});
    }
    order.push_back({std::move(keys)});
  }
  for (const auto& [key, value] : constants(*this)) {
    if (key != "checkpoint.interval" && key != "output.max_gigabytes") add(key, value);
  }
  add("trajectories", {trajectories});
  add("vary", {std::move(order)});
  return lines;
}

Study read_study(const std::filesystem::path& path, const std::vector<std::string>& overrides,
                 const std::function<TextReader>& read) {
  Study study{.path = path, .text = read(path)};
  std::vector<Entry> entries = parse_document(study.text, path.string());
  for (const std::string& assignment : overrides) {
    const Entry entry = parse_override(assignment, path.string());
    study.text += fmt::format("\n# --set {}={}", entry.key, to_toml(entry.value));
    apply_override(entry, entries);
  }
  const auto has_section = [&](const char* name) {
    return std::ranges::any_of(entries, [&](const Entry& entry) { return first_part(entry.key) == name; });
  };
  if (has_section("region") && !has_section("scenario")) {
    throw InputError(
        fmt::format("{0}: this is a scenario, not a study; use sweepsim run {0} -o RUN.h5", path.string()));
  }
  read_entries(entries, study);
  if (!has_section("scenario")) {
    throw InputError(
        fmt::format("{}: scenario: missing; at the top, add scenario = \"paper.toml\"", path.string()));
  }
  count_cases(study);
  try {
    study.scenario_text = read(study.scenario_path);
  } catch (const InputError& error) {
    refuse(*std::ranges::find(entries, "scenario", &Entry::key),
           fmt::format("{} (it is relative to the study file)", error.what()));
  }
  settle_agent_count(study);
  return study;
}

std::optional<std::string> first_change(const std::string& stored_definition, const std::string& definition) {
  if (stored_definition == definition) return std::nullopt;
  std::map<std::string, std::array<std::optional<Value>, 2>> values;
  for (const int side : {0, 1}) {
    for (Entry& entry : parse_document(side == 0 ? stored_definition : definition, "the stored study"))
      values[entry.key][side] = std::move(entry.value);
  }
  const auto whole = [](const std::optional<Value>& value) { return value ? to_toml(*value) : "not set"; };
  for (const auto& [key, sides] : values) {
    const std::string before = whole(sides[0]);
    const std::string now = whole(sides[1]);
    if (before == now) continue;
    // Long lists are shown from where they differ.
    const auto same = std::size_t(std::ranges::mismatch(before, now).in1 - before.begin());
    const std::size_t from = same > 50 ? same - 20 : 0;
    const auto part = [&](const std::string& text) {
      return (from > 0 ? "..." : "") + text.substr(from, 70) + (text.size() > from + 70 ? "..." : "");
    };
    return fmt::format("{} was {} and is now {}", key, part(before), part(now));
  }
  return std::nullopt;
}

}  // namespace sweepsim::scenario
