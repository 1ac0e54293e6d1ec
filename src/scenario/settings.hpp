#pragma once

#include <map>
#include <optional>

#include "formula/parser.hpp"
#include "scenario.hpp"

namespace sweepsim::scenario {

enum class Sign : std::uint8_t { any, not_negative, positive };

/// Typed access to a scenario's keys. Each value that is read, or defaulted, goes into the resolved text.
class Settings {
 public:
  Settings(const std::string& text, const std::filesystem::path& path, const std::vector<Entry>& overrides);

  /// The value of `n` in formulas.
  void set_agent_count(std::int64_t agents) { n_ = double(agents); }

  [[nodiscard]] bool has(const std::string& key) const { return entries_.contains(key); }
  /// Whether the file itself has the key, whatever overrides it.
  [[nodiscard]] bool is_in_file(const std::string& key) const { return in_file_.contains(key); }
  /// What follows `table`, which ends in a dot, in each key that begins so.
  [[nodiscard]] std::vector<std::string> names_under(const std::string& table) const;
  /// Fails with `example` as the cure if the key is absent.
  void require(const std::string& key, const std::string& example) const;
  /// Fails with `why` if any of the keys is present.
  void forbid(std::initializer_list<const char*> keys, const std::string& why) const;
  [[noreturn]] void fail(const std::string& key, const std::string& cause_and_cure) const;
  [[nodiscard]] std::string about(const std::string& key, const std::string& remark) const;

  // Without a fallback, the key must be present.
  double real(const std::string& key, Sign sign, std::optional<double> fallback = {});
  std::int64_t whole(const std::string& key, std::int64_t lowest, std::int64_t highest,
                     std::optional<std::int64_t> fallback = {});
  bool flag(const std::string& key, bool fallback);
  std::string choice(const std::string& key, const std::vector<std::string>& choices,
                     const std::string& fallback);
  std::string text(const std::string& key);
  /// Absolute, and known to exist.
  std::filesystem::path file(const std::string& key, const Importer& importer);
  field::Formula formula(const std::string& key, field::Variables variables,
                         std::optional<double> fallback = {});
  field::Formula formula(const std::string& key, field::Vocabulary& vocabulary,
                         std::optional<double> fallback = {});
  /// A list's items, or a lone number as one item.
  std::vector<double> reals(const std::string& key, Sign sign);
  /// A list's items, or a lone value: each as text, and as a whole number from 0 if it also is one.
  std::vector<std::pair<std::string, std::optional<std::int64_t>>> names_or_numbers(const std::string& key);
  [[nodiscard]] bool is_list(const std::string& key) const;
  /// Whether the value is text that ends like a file's name, and so is no formula.
  [[nodiscard]] bool names_a_file(const std::string& key) const;
  /// Whether the value is this word, in any letter case.
  bool is_word(const std::string& key, const std::string& word);

  void record(const std::string& key, const Value& value) { resolved_[key] = to_toml(value); }
  [[nodiscard]] std::string resolved() const;

 private:
  [[nodiscard]] const Value& value(const std::string& key) const { return entries_.at(key).value; }
  [[nodiscard]] double number(const std::string& key, const Value& given, Sign sign) const;
  [[nodiscard]] field::Formula parse(const std::string& key, const std::string& text,
                                     field::Vocabulary& vocabulary) const;

  std::filesystem::path path_;
  std::map<std::string, Entry> entries_;
  std::set<std::string> in_file_;
  std::map<std::string, std::string> resolved_;
  double n_ = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace sweepsim::scenario
