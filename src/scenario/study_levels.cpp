#include "study_levels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "base/text.hpp"
#include "scenario.hpp"
#include "study.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::scenario {
namespace {

constexpr const char* range_example = "{ from = 1, to = 100, count = 5, scale = \"log\" }";

bool takes_whole_numbers(const std::string& key) {
  static const std::vector<std::string> keys{"agents.count",      "region.feature", "partition.stripes",
                                             "faults.rate_agent", "faults.seed",    "output.frames",
                                             "bounds.intervals"};
  return std::ranges::count(keys, key) > 0;
}

/// One key's `{ from, to, count or step, scale }`.
class Range {
 public:
  Range(Entry key, std::map<std::string, Value> parts) : key_(std::move(key)), parts_(std::move(parts)) {}

  [[nodiscard]] Value::List levels() const {
    for (const auto& [name, value] : parts_) {
      if (name != "from" && name != "to" && name != "count" && name != "step" && name != "scale")
        refuse(key_, fmt::format("a range has no {}; it has from, to, count or step, and scale", name));
    }
    const double from = number("from");
    const double to = number("to");
    const bool logarithmic = is_logarithmic();
    if (logarithmic && !(from > 0 && to > 0))
      refuse(key_, "a logarithmic range cannot reach 0 or below; give a positive from and to");
    if (has("count") && has("step")) refuse(key_, "the range has both count and step; keep one");
    const bool counted = has("count") || logarithmic || !(has("step") || takes_whole_numbers(key_.key));
    const double step = has("step") ? number("step") : 1;
    const std::int64_t count = counted ? given_count(from != to) : count_by_step(to - from, step);

    Value::List levels;
    for (std::int64_t k = 0; k < count; ++k) {
      const double share = k == 0 ? 0 : double(k) / double(count - 1);
      const double value = logarithmic ? from * std::pow(to / from, share)
                           : counted   ? from + (to - from) * share
                                       : from + std::copysign(double(k) * step, to - from);
      const bool is_zero = !logarithmic && k > 0 && std::abs(value) < 1e-14 * std::abs(from);
      levels.push_back(tidied(is_zero ? 0 : value));
      if (k > 0 && to_toml(levels[k]) == to_toml(levels[k - 1]))
        refuse(key_, fmt::format("the range gives {} twice; ask for fewer values", to_toml(levels[k])));
    }
    return levels;
  }

 private:
  [[nodiscard]] bool has(const std::string& name) const { return parts_.contains(name); }

  [[nodiscard]] double number(const std::string& name) const {
    if (!has(name)) refuse(key_, fmt::format("the range lacks {}; write it like {}", name, range_example));
    const Value& value = parts_.at(name);
    if (const auto* whole = std::get_if<std::int64_t>(&value.data)) return double(*whole);
    const auto* real = std::get_if<double>(&value.data);
    if (real == nullptr || !std::isfinite(*real))
      refuse(key_, fmt::format("{} = {} is not a finite number; give one", name, shortened(value)));
    return *real;
  }

  [[nodiscard]] bool is_logarithmic() const {
    if (!has("scale")) return false;
    const auto* text = std::get_if<std::string>(&parts_.at("scale").data);
    const std::string scale = text == nullptr ? "" : lower_case(trimmed(*text));
    if (scale != "log" && scale != "linear")
      refuse(key_,
             fmt::format(R"(scale = {} is unknown; write "linear" or "log")", shortened(parts_.at("scale"))));
    return scale == "log";
  }

  [[nodiscard]] std::int64_t given_count(bool has_two_ends) const {
    const double count = number("count");
    const int fewest = has_two_ends ? 2 : 1;
    if (count != std::floor(count) || count < fewest || count > max_cases) {
      refuse(key_,
             fmt::format("count = {} is not allowed; give a whole number from {} to the limit of {} cases",
                         count, fewest, max_cases));
    }
    return std::int64_t(count);
  }

  [[nodiscard]] std::int64_t count_by_step(double span, double step) const {
    if (step == 0 || (step < 0 && span > 0))
      refuse(key_, fmt::format("step = {} never reaches the range's end; give a positive step", step));
    const double count = std::floor(std::abs(span / step) + 1e-9) + 1;
    if (!(count <= max_cases)) {
      refuse(key_, fmt::format("the range has {:.7g} values, and the limit is {} cases; take a longer step",
                               count, max_cases));
    }
    return std::int64_t(count);
  }

  /// Fourteen digits make the third of 0.1, 0.2, ... the 0.3 that a user would type.
  [[nodiscard]] Value tidied(double value) const {
    if (takes_whole_numbers(key_.key) && std::abs(value) < 9e18) return {std::int64_t(std::llround(value))};
    return {std::strtod(fmt::format("{:.14g}", value).c_str(), nullptr)};
  }

  Entry key_;
  std::map<std::string, Value> parts_;
};

}  // namespace

void refuse(const Entry& entry, const std::string& cause_and_cure) {
  throw InputError(fmt::format("{}: {}: {}", entry.origin, entry.key.substr(0, 100), cause_and_cure));
}

std::string shortened(const Value& value) {
  const std::string text = to_toml(value);
  return text.size() > 60 ? text.substr(0, 57) + "..." : text;
}

std::vector<Entry> read_levels(const std::vector<Entry>& entries) {
  std::vector<Entry> keys;
  std::map<std::string, std::map<std::string, Value>> ranges;
  for (Entry entry : entries) {
    if (const std::size_t dot = key_length(entry.key); dot != std::string::npos) {
      auto& parts = ranges[entry.key.substr(0, dot)];
      parts[entry.key.substr(dot + 1)] = entry.value;
      if (parts.size() > 1) continue;
      entry.key.resize(dot);
    }
    require_known_key(entry);
    keys.push_back(std::move(entry));
  }
  for (Entry& entry : keys) {
    if (ranges.contains(entry.key)) entry.value = {Range(entry, ranges[entry.key]).levels()};
    const auto* list = std::get_if<Value::List>(&entry.value.data);
    if (list == nullptr) {
      refuse(entry,
             fmt::format("{} is a single value; give a list in [ ], or a range like {}, or move it to [set]",
                         shortened(entry.value), range_example));
    }
    if (list->empty())
      refuse(entry, "the list is empty, so there would be no cases; give at least one value");
  }
  return keys;
}

}  // namespace sweepsim::scenario
