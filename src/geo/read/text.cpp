#include "text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace sweepsim::geo {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// ASCII for the look-alikes in numbers. Every kind of gap between thousands becomes a space.
std::string plain_digits(std::string_view number) {
  std::string plain;
  while (!number.empty()) {
    const auto* space =
        std::find_if(spaces.begin(), spaces.end(), [&](auto s) { return number.starts_with(s); });
    std::size_t used = 3;
    if (space != spaces.end()) {
      plain += ' ';
      used = space->size();
    } else if (number.starts_with("\u2212")) {
      plain += '-';
    } else if (number.size() >= 3 && number.starts_with("\xef\xbc")) {
      plain += static_cast<char>(static_cast<unsigned char>(number[2]) - 0x60);  // the full-width block
    } else {
      plain += number.front() == '\'' ? ' ' : number.front();
      used = 1;
    }
    number.remove_prefix(used);
  }
  return plain;
}

/// Whether `digits[at]` stands where a thousands separator could.
bool separates_thousands(std::string_view digits, std::size_t at) {
  std::size_t before = 0;
  while (before < at && is_digit(digits[at - before - 1])) ++before;
  std::size_t after = 0;
  while (at + after + 1 < digits.size() && is_digit(digits[at + after + 1])) ++after;
  const bool first_group = digits.find_first_of("0123456789") == at - before;
  return after == 3 && before >= 1 && before <= 3 && !(first_group && digits[at - before] == '0');
}

}  // namespace

Text decoded(const Source& source, const std::string& bytes) {
  const std::string_view form = unicode_form(bytes);
  std::optional<std::string> utf8 = to_utf8(bytes, form.data());
  const bool guessed = !utf8 && form == "UTF-8";
  if (guessed) {
    // Only names can be affected: digits and separators are the same in every code page.
    const std::string unmarked = bytes.substr(bytes.starts_with("\ufeff") ? 3 : 0);
    utf8 = to_utf8(unmarked, "WINDOWS-1252");
    if (!utf8) utf8 = to_utf8(unmarked, "ISO-8859-1");
  }
  if (!utf8) source.refuse(fmt::format("it starts like {} text but is not. Save it as UTF-8", form));
  if (utf8->starts_with("\ufeff")) utf8->erase(0, 3);
  if (utf8->ends_with('\x1a')) utf8->pop_back();  // the end-of-file mark of DOS
  unify_line_ends(*utf8);
  return {std::move(*utf8), guessed};
}

char evident_decimal_mark(std::string_view number) {
  const std::string digits = plain_digits(number);
  const std::size_t last = digits.find_last_of(".,");
  if (last == std::string::npos) return 0;
  const char mark = digits[last];
  if (digits.find(mark) != last) return mark == '.' ? ',' : '.';
  const bool has_other_separator = digits.find_first_of("., ") != last;
  const bool has_exponent = digits.find_first_of("eE") != std::string::npos;
  return has_other_separator || has_exponent || !separates_thousands(digits, last) ? mark : '\0';
}

std::optional<double> parse_number(std::string_view number) {
  const std::optional<double> value =
      parse_number(trimmed(number), evident_decimal_mark(number) == ',' ? ',' : '.');
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::vector<std::string_view> words_of(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> words;
  for (std::size_t start = 0; (start = text.find_first_not_of(separators, start)) != std::string::npos;)
    start += words.emplace_back(text.substr(start, text.find_first_of(separators, start) - start)).size();
  return words;
}

std::optional<double> parse_number(std::string_view number, char decimal_mark) {
  const std::string digits = plain_digits(number);
  std::string plain;
  bool past_mark = false;
  for (std::size_t i = digits.starts_with('+') ? 1 : 0; i < digits.size(); ++i) {
    const char c = digits[i];
    if (c == decimal_mark) {
      plain += '.';
      past_mark = true;
    } else if (c != '.' && c != ',' && c != ' ') {
      plain += c;
    } else if (past_mark || !separates_thousands(digits, i)) {
      return std::nullopt;
    }
  }
  double value = 0;
  const char* end = plain.data() + plain.size();
  const auto [stop, error] = std::from_chars(plain.data(), end, value);
  if (error != std::errc{} || stop != end) return std::nullopt;
  return value;
}

}  // namespace sweepsim::geo
