// Text files as people save them: encodings, line ends and ways to write a number.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/text.hpp"
#include "messages.hpp"

namespace sweepsim::geo {

/// The file's first bytes. Refuses all but a readable, ordinary, local file with something in it.
std::string read_start(const Source& source, std::size_t bytes);

struct Text {
  std::string utf8;               ///< with "\n" line ends and no byte-order mark
  bool encoding_guessed = false;  ///< it was not Unicode, and was read as Windows-1252
};

Text read_text(const Source& source);

/// Without leading and trailing spaces, no-break ones included.
std::string_view trimmed(std::string_view text);
/// Short and printable enough for a message.
std::string excerpt(std::string_view text);

/// The decimal mark that a number shows beyond doubt ('.' or ','), or 0, as for "12" and "1,234".
char evident_decimal_mark(std::string_view number);
/// Takes thousands separators, the typographic minus and full-width digits.
std::optional<double> parse_number(std::string_view number, char decimal_mark);

}  // namespace sweepsim::geo
