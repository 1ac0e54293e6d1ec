#include "document.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <map>
#include <sstream>

#include "base/text.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::scenario {
namespace {

Value convert(const toml::node& node) {
  if (const auto* value = node.as_boolean()) return {value->get()};
  if (const auto* value = node.as_integer()) return {value->get()};
  if (const auto* value = node.as_floating_point()) return {value->get()};
  if (const auto* value = node.as_string()) return {value->get()};
  if (const auto* array = node.as_array()) {
    Value::List list;
    for (const toml::node& item : *array) list.push_back(convert(item));
    return {std::move(list)};
  }
  std::ostringstream text;
  node.visit([&](const auto& other) { text << other; });
  return {text.str()};
}

using Placed = std::multimap<toml::source_position, Entry>;

void flatten(const toml::node& node, const std::string& key, const std::string& name, Placed& out) {
  if (const auto* table = node.as_table()) {
    for (const auto& [part, child] : *table) {
      flatten(child, key + (key.empty() ? "" : ".") + lower_case(trimmed(part.str())), name, out);
    }
  } else if (node.is_array_of_tables()) {
    int index = 0;
    for (const toml::node& item : *node.as_array())
      flatten(item, fmt::format("{}.{}", key, index++), name, out);
  } else {
    const toml::source_position place = node.source().begin;
    out.emplace(place, Entry{key, convert(node), fmt::format("{}:{}", name, place.line)});
  }
}

/// The parser recurses once for each part of a dotted key, without a limit of its own.
void refuse_deep_keys(std::string_view text, const std::string& name) {
  int dots = 0;
  int line = 1;
  char closing = '\0';
  for (const char c : text) {
    if (c == '\n') ++line;
    if (closing != '\0' && c != '\n') {
      if (c == closing) closing = '\0';
    } else if (c == '"' || c == '\'' || c == '#') {
      closing = c == '#' ? '\n' : c;
    } else if (c == '\n' || c == ',' || c == '=') {
      dots = 0;
      closing = '\0';
    } else if (c == '.' && ++dots > 1000) {
      throw InputError(
          fmt::format("{}:{}: a key has more than 1000 parts; keys look like section.key", name, line));
    }
  }
}

std::string_view line_of(std::string_view text, std::size_t number) {
  for (; number > 1 && text.find('\n') != std::string_view::npos; --number)
    text.remove_prefix(text.find('\n') + 1);
  return text.substr(0, std::min<std::size_t>(text.find('\n'), 120));
}

std::string_view cure_for(std::string_view line, std::string_view cause) {
  const auto has = [&](std::string_view part) { return line.find(part) != std::string_view::npos; };
  if (has("\u201C") || has("\u201D") || has("\u2018") || has("\u2019")) return "use straight quotes";
  if (has("\u00A0")) return "replace the no-break space with a plain one";
  if (has("\u2212")) return "use a plain minus sign";
  if (has("\\")) return "write paths with / or in 'single quotes'";
  if (cause.find("redefine") != std::string_view::npos) return "give each key and section once";
  if (has(",") && !has("[") && !has("\"") && !has("("))
    return "write decimals with a point, and lists in [ ]";
  if (has(";")) return "separate a list's items with commas, and start comments with #";
  if (!has("=") && !has("[")) return "write key = value, and start comments with #";
  return "put formulas and words in double quotes, and write true and false in lower case";
}

}  // namespace

std::vector<Entry> parse_document(std::string_view text, const std::string& name) {
  refuse_deep_keys(text, name);
  Placed placed;
  try {
    flatten(toml::parse(text), "", name, placed);
  } catch (const toml::parse_error& error) {
    const std::size_t number = error.source().begin.line;
    const std::string_view line = line_of(text, number);
    throw InputError(fmt::format("{}:{}: this is not valid TOML ({}); {}\n    {}", name, number,
                                 error.description(), cure_for(line, error.description()), line));
  }
  std::vector<Entry> entries;
  std::map<std::string, std::string> seen;
  for (auto& [place, entry] : placed) {
    if (const auto [earlier, fresh] = seen.emplace(entry.key, entry.origin); !fresh) {
      throw InputError(
          fmt::format("{}: {}: already given at {}; keep one", entry.origin, entry.key, earlier->second));
    }
    entries.push_back(std::move(entry));
  }
  return entries;
}

Entry parse_override(std::string_view assignment, const std::string& name) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string_view::npos) {
    throw InputError(fmt::format("--set {}: there is no =; write --set section.key=VALUE", assignment));
  }
  const std::string text(trimmed(assignment.substr(equals + 1)));
  Entry entry{lower_case(trimmed(assignment.substr(0, equals))), {text}, name + ", --set"};
  refuse_deep_keys(text, entry.origin);
  try {
    const toml::table table = toml::parse("value = " + text);
    if (table.size() == 1) entry.value = convert(*table.get("value"));
  } catch (const toml::parse_error&) {
    // A bare word, or a formula, stays a string.
  }
  return entry;
}

std::string to_toml(const Value& value) {
  if (const auto* flag = std::get_if<bool>(&value.data)) return *flag ? "true" : "false";
  if (const auto* whole = std::get_if<std::int64_t>(&value.data)) return std::to_string(*whole);
  if (const auto* real = std::get_if<double>(&value.data)) {
    const std::string digits = fmt::format("{}", *real);
    return digits.find_first_not_of("-0123456789") == std::string::npos ? digits + ".0" : digits;
  }
  if (const auto* text = std::get_if<std::string>(&value.data)) {
    std::ostringstream quoted;
    quoted << toml::toml_formatter(toml::value(*text), toml::format_flags::allow_unicode_strings);
    return quoted.str();
  }
  std::string items;
  for (const Value& item : std::get<Value::List>(value.data))
    items += (items.empty() ? "" : ", ") + to_toml(item);
  return "[" + items + "]";
}

}  // namespace sweepsim::scenario
