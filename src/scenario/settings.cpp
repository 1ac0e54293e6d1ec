#include "settings.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "formula/parser.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::scenario {
namespace {

std::string shown(const Value& value) {
  const std::string text = to_toml(value);
  return text.size() > 60 ? text.substr(0, 57) + "..." : text;
}

}  // namespace

Settings::Settings(const std::string& text, const std::filesystem::path& path,
                   const std::vector<Entry>& overrides)
    : path_(path) {
  std::vector<Entry> entries = parse_document(text, path.string());
  if (std::ranges::any_of(entries, [](const Entry& entry) { return entry.key == "scenario"; })) {
    throw InputError(fmt::format("{0}: this is a study, not a scenario; use sweepsim study {0} -o STUDY.h5",
                                 path.string()));
  }
  for (const Entry& entry : entries) in_file_.insert(entry.key);
  const auto is_overridden = [&](const char* key) {
    return std::ranges::count(overrides, key, &Entry::key) > 0;
  };
  // A map and a formula are two ways to give the density, so an override of one replaces the other.
  std::erase_if(entries, [&](const Entry& entry) {
    if (entry.key == "workload.density") return is_overridden("workload.file");
    return is_overridden("workload.density") &&
           (entry.key == "workload.file" || entry.key == "workload.column" || entry.key == "workload.crs" ||
            entry.key == "workload.clamp_negative");
  });
  entries.insert(entries.end(), overrides.begin(), overrides.end());
  for (Entry& entry : entries) {
    require_known_key(entry);
    entries_[entry.key] = std::move(entry);
  }
}

std::vector<std::string> Settings::names_under(const std::string& table) const {
  std::vector<std::string> names;
  for (const auto& [key, entry] : entries_) {
    if (key.starts_with(table)) names.push_back(key.substr(table.size()));
  }
  return names;
}

std::string Settings::about(const std::string& key, const std::string& remark) const {
  return fmt::format("{}: {}: {}", has(key) ? entries_.at(key).origin : path_.string(), key, remark);
}

void Settings::fail(const std::string& key, const std::string& cause_and_cure) const {
  throw InputError(about(key, cause_and_cure));
}

void Settings::require(const std::string& key, const std::string& example) const {
  const std::size_t dot = key.find('.');
  if (!has(key))
    fail(key,
         fmt::format("missing; under [{}], add {} = {}", key.substr(0, dot), key.substr(dot + 1), example));
}

void Settings::forbid(std::initializer_list<const char*> keys, const std::string& why) const {
  for (const char* key : keys) {
    if (has(key)) fail(key, why);
  }
}

field::Formula Settings::parse(const std::string& key, const std::string& text,
                               field::Vocabulary& vocabulary) const {
  try {
    return field::parse_formula(text, vocabulary, n_);
  } catch (const InputError& error) {
    fail(key, error.what());
  }
}

double Settings::number(const std::string& key, const Value& given, Sign sign) const {
  double result = 0;
  if (const auto* whole = std::get_if<std::int64_t>(&given.data)) {
    result = double(*whole);
  } else if (const auto* real = std::get_if<double>(&given.data)) {
    result = *real;
  } else if (const auto* text = std::get_if<std::string>(&given.data)) {
    field::Vocabulary nothing;
    result = parse(key, *text, nothing)(0, 0);
  } else {
    fail(key, fmt::format("{} is not a number; give one, or a formula in n", shown(given)));
  }
  if (!std::isfinite(result)) fail(key, fmt::format("{} is not a finite number; give one", shown(given)));
  if (sign == Sign::not_negative && result < 0)
    fail(key, fmt::format("{} is negative; give 0 or more", result));
  if (sign == Sign::positive && result <= 0)
    fail(key, fmt::format("{} is not positive; give a number above 0", result));
  if (sign == Sign::positive && (result < 1e-60 || result > 1e60)) {
    fail(key, fmt::format("{} is outside the limits of 1e-60 and 1e60; use other units", result));
  }
  return result;
}

double Settings::real(const std::string& key, Sign sign, std::optional<double> fallback) {
  const double result = !has(key) && fallback ? *fallback : number(key, value(key), sign);
  record(key, {result});
  return result;
}

std::int64_t Settings::whole(const std::string& key, std::int64_t lowest, std::int64_t highest,
                             std::optional<std::int64_t> fallback) {
  const Value given = !has(key) && fallback ? Value{*fallback} : value(key);
  const auto* exact = std::get_if<std::int64_t>(&given.data);
  const double real = number(key, given, Sign::any);
  const bool is_whole = exact != nullptr || (real == std::floor(real) && std::abs(real) < 9e18);
  const std::int64_t result = exact != nullptr ? *exact : is_whole ? std::int64_t(real) : 0;
  if (!is_whole || result < lowest || result > highest) {
    fail(key, fmt::format("{} is not allowed; give a whole number within the limits of {} and {}",
                          shown(given), lowest, highest));
  }
  record(key, {result});
  return result;
}

bool Settings::flag(const std::string& key, bool fallback) {
  bool result = fallback;
  if (has(key)) {
    const auto* given = std::get_if<bool>(&value(key).data);
    result = given != nullptr ? *given : is_word(key, "true");
    if (given == nullptr && !result && !is_word(key, "false")) {
      fail(key, fmt::format("{} is not allowed; write true or false", shown(value(key))));
    }
  }
  record(key, {result});
  return result;
}

std::string Settings::choice(const std::string& key, const std::vector<std::string>& choices,
                             const std::string& fallback) {
  std::string result = has(key) ? lower_case(trimmed(text(key))) : fallback;
  if (std::ranges::count(choices, result) == 0) {
    const std::string nearest = nearest_word(result, choices);
    fail(key,
         fmt::format("{} is unknown; {}choose one of {}", shown(value(key)),
                     nearest.empty() ? "" : "did you mean " + nearest + "? Or ", fmt::join(choices, ", ")));
  }
  record(key, {result});
  return result;
}

std::string Settings::text(const std::string& key) {
  const Value& given = value(key);
  const auto* string = std::get_if<std::string>(&given.data);
  if (string == nullptr && !std::holds_alternative<std::int64_t>(given.data)) {
    fail(key, fmt::format("{} is not text; put it in double quotes", shown(given)));
  }
  std::string result = string != nullptr ? *string : to_toml(given);
  record(key, {result});
  return result;
}

std::filesystem::path Settings::file(const std::string& key, const Importer& importer) {
  const std::filesystem::path given = text(key);
  const std::filesystem::path expected = path_.parent_path() / given;
  std::filesystem::path found = look_up(importer, expected);
  // On the command line, the shell completes paths from the working folder.
  if (found.empty() && entries_.at(key).origin.ends_with("--set")) found = look_up(importer, given);
  if (given.empty() || found.empty())
    fail(key, fmt::format("there is no file {}; paths are relative to the scenario file", expected.string()));
  record(key, {found.string()});
  return found;
}

field::Formula Settings::formula(const std::string& key, field::Variables variables,
                                 std::optional<double> fallback) {
  field::Vocabulary vocabulary = field::vocabulary_of(variables);
  return formula(key, vocabulary, fallback);
}

field::Formula Settings::formula(const std::string& key, field::Vocabulary& vocabulary,
                                 std::optional<double> fallback) {
  if (has(key) && std::holds_alternative<std::string>(value(key).data))
    return parse(key, text(key), vocabulary);
  return real(key, Sign::any, fallback);
}

std::vector<double> Settings::reals(const std::string& key, Sign sign) {
  if (!is_list(key)) return {real(key, sign)};
  std::vector<double> result;
  Value::List resolved;
  for (const Value& item : std::get<Value::List>(value(key).data)) {
    result.push_back(number(key, item, sign));
    resolved.push_back({result.back()});
  }
  record(key, {std::move(resolved)});
  return result;
}

std::vector<std::pair<std::string, std::optional<std::int64_t>>> Settings::names_or_numbers(
    const std::string& key) {
  std::vector<std::pair<std::string, std::optional<std::int64_t>>> items;
  for (const Value& item : is_list(key) ? std::get<Value::List>(value(key).data) : Value::List{value(key)}) {
    const auto* name = std::get_if<std::string>(&item.data);
    double real = -1;
    try {
      real = number(key, item, Sign::not_negative);
    } catch (const InputError&) {
      if (name == nullptr)
        fail(key, fmt::format("{} is not allowed; give a name, or a whole number from 0", shown(item)));
    }
    const bool is_whole = real >= 0 && real < 1e15 && real == std::floor(real);
    items.emplace_back(name != nullptr ? *name : fmt::format("{}", real),
                       is_whole ? std::optional(std::int64_t(real)) : std::nullopt);
  }
  if (items.empty()) fail(key, "the list is empty; give at least one name or number");
  record(key, value(key));
  return items;
}

bool Settings::is_list(const std::string& key) const {
  return std::holds_alternative<Value::List>(value(key).data);
}

bool Settings::names_a_file(const std::string& key) const {
  const auto* given = has(key) ? std::get_if<std::string>(&value(key).data) : nullptr;
  const std::string ending = given != nullptr ? std::filesystem::path(*given).extension().string() : "";
  return ending.size() > 3 && field::is_name(ending.substr(1));
}

bool Settings::is_word(const std::string& key, const std::string& word) {
  const auto* given = has(key) ? std::get_if<std::string>(&value(key).data) : nullptr;
  if (given == nullptr || lower_case(trimmed(*given)) != word) return false;
  record(key, {word});
  return true;
}

std::string Settings::resolved() const {
  std::string text;
  std::string section;
  std::vector<std::string> keys;
  for (const auto& entry : resolved_) keys.push_back(entry.first);
  for (const std::string& key : in_order(keys)) {
    const std::size_t dot = key.find('.');
    if (key.substr(0, dot) != section) {
      section = key.substr(0, dot);
      text += fmt::format("{}[{}]\n", text.empty() ? "" : "\n", section);
    }
    text += fmt::format("{} = {}\n", key.substr(dot + 1), resolved_.at(key));
  }
  return text;
}

}  // namespace sweepsim::scenario
