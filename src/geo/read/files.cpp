#include "files.hpp"

#include <cpl_string.h>
#include <cpl_vsi.h>
#include <fmt/core.h>

#include <cerrno>
#include <filesystem>
#include <memory>

namespace sweepsim::geo {
namespace {

namespace fs = std::filesystem;

std::size_t size_of(const Source& source) {
  VSIStatBufL status;
  // GDAL would take a name under /vsi for an address or an archive.
  if ((source.unpacked.empty() && source.path.starts_with("/vsi")) ||
      VSIStatL(source.location().c_str(), &status) != 0) {
    source.refuse("there is no such file. Give a local file; its path is relative to the scenario");
  }
  if (VSI_ISDIR(status.st_mode) && extension_of(source.path) == ".gdb")
    source.refuse(
        "it is a file geodatabase, which sweepsim does not read. Convert it: ogr2ogr field.gpkg FOLDER.gdb");
  if (!VSI_ISREG(status.st_mode))
    source.refuse("this is a folder or a device, not a file. Name the file itself");
  if (status.st_size == 0) source.refuse("the file is empty. Export it again");
  return std::size_t(status.st_size);
}

}  // namespace

std::string read_start(const Source& source, std::size_t bytes) {
  std::string start(std::min(bytes, size_of(source)), '\0');
  const std::unique_ptr<VSILFILE, int (*)(VSILFILE*)> file(VSIFOpenL(source.location().c_str(), "rb"),
                                                           VSIFCloseL);
  if (!file || VSIFReadL(start.data(), 1, start.size(), file.get()) != start.size())
    throw IoError(source.about("cannot read it: " + std::generic_category().message(errno)));
  return start;
}

std::string read_whole(const Source& source, std::size_t limit, const char* kind) {
  if (size_of(source) > limit)
    source.refuse(fmt::format("{} may have at most {} MiB. Cut it to the field", kind, limit >> 20U));
  return read_start(source, limit);
}

Text read_text(const Source& source) {
  constexpr std::size_t largest_text = std::size_t{256} << 20U;
  return decoded(source, read_whole(source, largest_text, "a text file"));
}

std::string extension_of(const std::string& path) { return lower_case(fs::path(path).extension().string()); }

std::optional<Source> file_beside(const Source& source, const std::string& name) {
  const fs::path folder = fs::path(source.location()).parent_path();
  const CPLStringList entries(VSIReadDir(folder.empty() ? "." : folder.c_str()));
  const int exact = CSLFindStringCaseSensitive(entries.List(), name.c_str());
  const int found = exact >= 0 ? exact : entries.FindString(name.c_str());
  VSIStatBufL status;
  if (found < 0 || VSIStatL((folder / entries[found]).c_str(), &status) != 0 || status.st_size == 0)
    return std::nullopt;
  Source other = source;
  other.path = fs::path(source.path).replace_filename(entries[found]);
  if (!source.unpacked.empty()) other.unpacked = folder / entries[found];
  return other;
}

std::optional<Source> sidecar(const Source& source, const std::string& extension) {
  const fs::path own = source.location();
  const std::optional<Source> usual = file_beside(source, own.stem().string() + extension);
  return usual ? usual : file_beside(source, own.filename().string() + extension);
}

std::string memory_file(const std::string& name, std::string_view bytes) {
  std::string path = "/vsimem/" + name;
  VSILFILE* file = VSIFOpenL(path.c_str(), "wb");
  const bool written = file != nullptr && VSIFWriteL(bytes.data(), 1, bytes.size(), file) == bytes.size();
  if (file == nullptr || VSIFCloseL(file) != 0 || !written) throw std::bad_alloc();
  return path;
}

}  // namespace sweepsim::geo
