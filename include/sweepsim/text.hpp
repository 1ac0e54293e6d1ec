#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sweepsim {

std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);

/// The choice closest to a mistyped word, or "" if none is close.
std::string nearest_word(std::string_view word, const std::vector<std::string>& choices);

/// "1.5 GB"
std::string readable_bytes(double bytes);
/// "3 min 20 s"
std::string readable_duration(double seconds);

}  // namespace sweepsim
