#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace sweepsim::scenario {

inline constexpr std::size_t max_text_file_bytes = 32'000'000;

/// A text file as UTF-8 with plain line ends, however it was saved.
std::string read_text_file(const std::filesystem::path& path);

/// A TOML value. Dates and times arrive as strings.
struct Value {
  using List = std::vector<Value>;
  std::variant<bool, std::int64_t, double, std::string, List> data;
};

/// A value under its full dotted key, in lower case, and where it was written.
struct Entry {
  std::string key;
  Value value;
  std::string origin;  ///< "paper.toml:12" or "paper.toml, --set"
};

/// The values of a TOML document, in the order written. Tables, inline ones too, become dotted keys; a table
/// inside a list adds its index, as in `together.0.speed`.
std::vector<Entry> parse_document(std::string_view text, const std::string& name);

/// `section.key=VALUE`, where the value is TOML or else a bare word.
Entry parse_override(std::string_view assignment, const std::string& name);

/// TOML that reads back as the same value.
std::string to_toml(const Value& value);

}  // namespace sweepsim::scenario
