#include "archive.hpp"

#include <cpl_string.h>
#include <cpl_vsi.h>
#include <fmt/core.h>

#include <filesystem>

#include "files.hpp"
#include "gdal_access.hpp"

namespace sweepsim::geo {
namespace {

using Members = std::vector<std::string>;

constexpr std::size_t largest_unpacked = std::size_t{512} << 20U;
constexpr std::size_t most_maps = 200;
constexpr const char* damaged_archive =
    "the archive is empty, damaged or has a password. Unpack it, and name the file inside";

Members members_of(const std::string& archive) {
  const CPLStringList entries(VSIReadDirRecursive(archive.c_str()));
  Members members;
  for (int i = 0; i < entries.size(); ++i) {
    // macOS adds a hidden twin of each file.
    const std::string name = std::filesystem::path(entries[i]).filename();
    if (!name.empty() && !name.starts_with('.')) members.emplace_back(entries[i]);
  }
  std::ranges::sort(members);
  return members;
}

bool is_task_data(const std::string& member) { return lower_case(member).ends_with("taskdata.xml"); }

Members maps_among(const Source& source, const Members& members) {
  const auto with = [&](std::initializer_list<std::string_view> extensions) {
    Members found;
    std::ranges::copy_if(members, std::back_inserter(found), [&](const std::string& member) {
      return std::ranges::count(extensions, is_task_data(member) ? "task" : extension_of(member)) > 0;
    });
    return found;
  };
  if (members.empty()) source.refuse(damaged_archive);
  if (std::ranges::count(members, "[Content_Types].xml") + std::ranges::count(members, "mimetype") > 0)
    refuse_format(source, "a workbook or another office document", "Save the table as CSV");
  if (!with({".qgs"}).empty()) refuse_format(source, "a QGIS project", "Export the layer as a GeoPackage");
  Members maps = with({".shp", ".kml", ".gpkg", ".geojson", ".gml", ".gpx", "task"});
  if (maps.size() > most_maps)
    source.refuse(fmt::format("it holds {} maps, and the limit is {}. Unpack it, and name one", maps.size(),
                              most_maps));
  if (!maps.empty()) return maps;
  maps = with({".tif", ".tiff", ".asc"});
  if (maps.empty()) maps = with({".csv", ".tsv", ".json", ".wkt"});
  if (maps.size() == 1) return maps;
  source.refuse(fmt::format("the archive holds {}, such as {}. Unpack it, and name the file that you mean",
                            maps.empty() ? "no map, but other files" : "several maps",
                            excerpt((maps.empty() ? members : maps).front())));
}

bool belongs_to(const std::string& map, const std::string& member) {
  const std::filesystem::path path = map;
  if (is_task_data(map))
    return path.parent_path() == std::filesystem::path(member).parent_path() &&
           extension_of(member) == ".xml";
  return lower_case(member).starts_with(lower_case(map.substr(0, map.rfind('.') + 1)));
}

/// The name may be in any code page.
std::string printable(const std::string& name) {
  std::string shown = to_utf8(name, "UTF-8").value_or(to_utf8(name, "CP437").value_or(""));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' '; }, ' ');
  return shown;
}

}  // namespace

std::vector<InputFile> files_in(const Source& source) {
  std::vector<InputFile> files;
  files.push_back(identified(source));
  if (files.front().format != Format::archive) return files;

  const std::string folder = source.section + "." + source.key + "/";
  const std::string packed = memory_file("archive.zip", read_whole(source, largest_unpacked, "an archive"));
  // GDAL remembers an archive's contents by its name.
  const std::string own_name = "/vsimem/" + source.section + "." + source.key + ".zip";
  VSIRename(packed.c_str(), own_name.c_str());
  const std::string archive = "/vsizip/" + own_name + "/";
  Members members = members_of("/vsizip/" + own_name);
  const Members maps = maps_among(source, members);
  std::erase_if(members, [&](const std::string& member) {
    return std::ranges::none_of(maps, [&](const std::string& map) { return belongs_to(map, member); });
  });

  std::vector<std::size_t> sizes;
  double total = 0;
  for (const std::string& member : members) {
    VSIStatBufL status;
    if (VSIStatL((archive + member).c_str(), &status) != 0) source.refuse(damaged_archive);
    total += double(sizes.emplace_back(status.st_size));
  }
  if (total > double(largest_unpacked)) {
    source.refuse(fmt::format(
        "its maps unpack to {:.0f} MiB, and the limit is {} MiB. Unpack it, and name the file inside",
        std::ceil(total / (1U << 20U)), largest_unpacked >> 20U));
  }
  forget_gdal_messages();
  for (std::size_t i = 0; i < members.size(); ++i) {
    std::string bytes(sizes[i], '\0');
    const std::unique_ptr<VSILFILE, int (*)(VSILFILE*)> file(VSIFOpenL((archive + members[i]).c_str(), "rb"),
                                                             VSIFCloseL);
    if (!file || VSIFReadL(bytes.data(), 1, bytes.size(), file.get()) != bytes.size())
      source.refuse(damaged_archive);
    memory_file(folder + members[i], bytes);
  }
  refuse_if_gdal_failed(source);
  VSIUnlink(own_name.c_str());

  files.clear();
  for (const std::string& map : maps) {
    Source member = source;
    member.path += "/" + printable(map);
    member.unpacked.append("/vsimem/").append(folder).append(map);
    files.push_back(identified(member));
    if (files.back().format == Format::archive) member.refuse("it is an archive in an archive. Unpack it");
  }
  return files;
}

}  // namespace sweepsim::geo
