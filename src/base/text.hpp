#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sweepsim {

/// Nothing if the bytes are not valid in that encoding.
std::optional<std::string> to_utf8(std::string bytes, const char* encoding);
/// The encoding that the byte-order mark shows, or else the zero bytes of the first ASCII character.
const char* unicode_form(std::string_view bytes);
void unify_line_ends(std::string& text);

std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);

/// The choice closest to a mistyped word, or "" if none is close.
std::string nearest_word(std::string_view word, const std::vector<std::string>& choices);

/// "1.5 GB"
std::string readable_bytes(double bytes);
/// "3 min 20 s"
std::string readable_duration(double seconds);

}  // namespace sweepsim
