#include "reader.hpp"

#include <fmt/core.h>

#include "disk.hpp"

namespace sweepsim::store {
namespace {

File open_checked(const std::filesystem::path& path) {
  const auto refusal = [&](const std::string& why) { return fmt::format("{}: {}", path.string(), why); };
  std::error_code ignored;
  if (!is_there(path)) throw NotAResult(refusal("there is no such file; check the path"));
  if (!is_regular_file(path, ignored)) throw NotAResult(refusal("this is not a file; name a result file"));
  try {
    File file = File::open(path);
    if (file.attribute("program") != Attribute("sweepsim")) {
      throw NotAResult(refusal("this HDF5 file was not written by sweepsim; name a result file"));
    }
    if (file.number("format_version") > format_version) {
      throw NewerFormat(
          refusal(fmt::format("its format_version, {}, is newer than this release's, {}; upgrade sweepsim",
                              file.number("format_version"), format_version)));
    }
    return file;
  } catch (const FormatError& error) {
    const std::string_view cause = error.what();
    if (cause.find("signature") != std::string_view::npos) {
      throw NotAResult(refusal("this is not an HDF5 file; name a file that sweepsim wrote"));
    }
    if (cause.find("truncated") != std::string_view::npos) {
      throw NotAResult(refusal("the file is cut off; copy it again, or repeat the run"));
    }
    throw NotAResult(fmt::format("{}; the file is damaged", cause));
  }
}

}  // namespace

Reader::Reader(const std::filesystem::path& path) : File(open_checked(path)) {}

}  // namespace sweepsim::store
