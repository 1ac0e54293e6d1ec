#include "text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstdint>
#include <filesystem>
#include <fstream>

namespace sweepsim::geo {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t largest_text = std::size_t{256} << 20U;
constexpr std::array spaces{" "sv, "\t"sv, "\n"sv, "\u00a0"sv, "\u202f"sv, "\u2009"sv, "\u3000"sv};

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

std::string read_start(const Source& source, std::size_t bytes) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const fs::file_status status = fs::status(source.path, ignored);
  // GDAL would take a name under /vsi for an address or an archive.
  if (status.type() == fs::file_type::not_found || source.path.starts_with("/vsi")) {
    source.refuse("there is no such file. Give a local file; its path is relative to the scenario");
  }
  if (fs::exists(status) && !fs::is_regular_file(status)) {
    source.refuse("this is a folder or a device, not a file. Name the file itself");
  }
  std::ifstream file(source.path, std::ios::binary);
  std::string start(file ? std::min<std::uintmax_t>(bytes, fs::file_size(source.path)) : 0, '\0');
  if (!file.read(start.data(), static_cast<std::streamsize>(start.size()))) {
    throw IoError(source.about("cannot read it: " + std::generic_category().message(errno)));
  }
  if (start.empty()) source.refuse("the file is empty. Export it again");
  return start;
}

Text read_text(const Source& source) {
  const std::string bytes = read_start(source, largest_text + 1);
  if (bytes.size() > largest_text) {
    source.refuse(
        fmt::format("a text file may have at most {} MiB. Cut it to the field", largest_text >> 20U));
  }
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
  unify_line_ends(*utf8);
  return {std::move(*utf8), guessed};
}

std::string_view trimmed(std::string_view text) {
  for (std::size_t size = 0; size != text.size();) {
    size = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string excerpt(std::string_view text) {
  std::size_t size = std::min<std::size_t>(text.size(), 60);
  while (size < text.size() && (static_cast<unsigned char>(text[size]) & 0xc0U) == 0x80U) ++size;
  std::string shown(text.substr(0, size));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' '; }, ' ');
  return '"' + shown + (size < text.size() ? "...\"" : "\"");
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
