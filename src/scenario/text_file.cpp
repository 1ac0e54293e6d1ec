#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <optional>

#include "base/text.hpp"
#include "document.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::scenario {
namespace {

std::string read_bytes(const std::filesystem::path& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    throw InputError(fmt::format("{}: this is a folder; name the .toml file in it", path.string()));
  }
  std::ifstream file(path, std::ios::binary);
  if (!file)
    throw InputError(
        fmt::format("{}: cannot be read ({}); check the path", path.string(), std::strerror(errno)));
  std::string bytes;
  std::array<char, 1 << 14> block{};
  while (file.read(block.data(), block.size()).gcount() > 0) {
    bytes.append(block.data(), file.gcount());
    if (bytes.size() > max_text_file_bytes) {
      throw InputError(fmt::format("{}: the file is larger than the limit of {}; is it the right file?",
                                   path.string(), readable_bytes(max_text_file_bytes)));
    }
  }
  return bytes;
}

}  // namespace

std::string read_text_file(const std::filesystem::path& path) {
  const std::string bytes = read_bytes(path);
  std::optional<std::string> decoded = to_utf8(bytes, unicode_form(bytes));
  // Outside comments and paths a scenario is ASCII, so the guess at a code page cannot change a number.
  if (!decoded) decoded = to_utf8(bytes, "WINDOWS-1252");
  if (!decoded || decoded->find('\0') != std::string::npos) {
    throw InputError(
        fmt::format("{}: this is not a text file; give a TOML file, saved as UTF-8", path.string()));
  }
  std::string_view rest = *decoded;
  while (rest.starts_with("\xEF\xBB\xBF")) rest.remove_prefix(3);
  if (rest.ends_with('\x1A')) rest.remove_suffix(1);  // the end-of-file mark of DOS
  std::string text(rest);
  unify_line_ends(text);
  return text;
}

}  // namespace sweepsim::scenario
