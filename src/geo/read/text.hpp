// Text files as people save them: encodings, line ends and ways to write a number.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/text.hpp"
#include "source.hpp"

namespace sweepsim::geo {

struct Text {
  std::string utf8;               ///< with "\n" line ends and no byte-order mark
  bool encoding_guessed = false;  ///< it was not Unicode, and was read as Windows-1252
};

Text decoded(const Source& source, const std::string& bytes);

/// The parts between runs of any of the separators.
std::vector<std::string_view> words_of(std::string_view text, std::string_view separators);

/// The decimal mark that a number shows beyond doubt ('.' or ','), or 0, as for "12" and "1,234".
char evident_decimal_mark(std::string_view number);
/// Takes thousands separators, the typographic minus and full-width digits.
std::optional<double> parse_number(std::string_view number, char decimal_mark);
/// A finite number by itself, with a decimal point unless it shows otherwise.
std::optional<double> parse_number(std::string_view number);

}  // namespace sweepsim::geo
