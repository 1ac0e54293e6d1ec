#pragma once

#include <array>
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
/// No-break and other wide ones too.
inline constexpr std::array<std::string_view, 8> spaces{" ",      "\t",     "\r",     "\n",
                                                        "\u00a0", "\u202f", "\u2009", "\u3000"};
std::string_view trimmed(std::string_view text);
/// In quotes, and short and printable enough for a message.
std::string excerpt(std::string_view text);

/// The choice closest to a mistyped word, or "" if none is close.
std::string nearest_word(std::string_view word, const std::vector<std::string>& choices);

/// "1.5 GB"
std::string readable_bytes(double bytes);
/// "3 min 20 s"
std::string readable_duration(double seconds);

}  // namespace sweepsim
