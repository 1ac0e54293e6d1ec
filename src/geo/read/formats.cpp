#include "formats.hpp"

#include <fmt/core.h>

#include <array>

#include "files.hpp"

namespace sweepsim::geo {
namespace {

using namespace std::string_view_literals;

constexpr const char* unpack_it = "Unpack it, and name the file inside";
constexpr const char* name_the_data = "Name the .shp or the raster that it belongs to";
constexpr const char* convert_picture =
    "If it is a map with a world file, convert it: gdal_translate FILE map.tif. For a ROS map, name its "
    ".yaml";

struct Foreign {
  std::string_view mark;
  const char* what;
  const char* cure;
  std::size_t offset = 0;
};

constexpr auto by_magic = std::to_array<Foreign>({
    {"%PDF", "a PDF document", "Export the field or its map from the program that made it"},
    {"\x89PNG", "a PNG picture", convert_picture},
    {"\xff\xd8\xff", "a JPEG picture", convert_picture},
    {"GIF8", "a GIF picture", convert_picture},
    {"P5\n", "a PGM picture", convert_picture},
    {"P2\n", "a PGM picture", convert_picture},
    {"jP  \r\n", "a JPEG 2000 picture", convert_raster, 4},
    {"EHFA_HEADER", "an ERDAS Imagine raster", convert_raster},
    {"GRIB", "a GRIB file", convert_raster},
    {"CDF\1", "a netCDF file", convert_raster},
    {"CDF\2", "a netCDF file", convert_raster},
    {"DSBB", "a Surfer grid", convert_raster},
    {"DSAA", "a Surfer grid", convert_raster},
    {"\x89HDF", "an HDF5 or netCDF file", convert_raster},
    {"\x93NUMPY", "a NumPy array", "Pass the array and its extent to sweepsim.run in Python"},
    {"MATLAB 5", "a MATLAB file", "Save a table of x, y and the values as CSV"},
    {"LASF", "a LAS point cloud", "Make a GeoTIFF of it, as with pdal translate FILE map.tif"},
    {"PAR1", "a Parquet file", convert_vector},
    {"fgb\3", "a FlatGeobuf file", convert_vector},
    {"AC10", "an AutoCAD DWG drawing", "Save it as DXF, and convert that: ogr2ogr field.gpkg FILE.dxf"},
    {"\xd0\xcf\x11\xe0", "an Excel workbook or another Office file", "Save the table as CSV"},
    {"\x1f\x8b", "a gzip archive", unpack_it},
    {"BZh9", "a bzip2 archive", unpack_it},
    {"\xfd"
     "7zXZ",
     "an xz archive", unpack_it},
    {"\x28\xb5\x2f\xfd", "a zstd archive", unpack_it},
    {"7z\xbc\xaf", "a 7-Zip archive", unpack_it},
    {"Rar!", "a RAR archive", unpack_it},
    {"ustar", "a tar archive", unpack_it, 257},
});

constexpr auto by_extension = std::to_array<Foreign>({
    {".shx", "a Shapefile's index", "Name the .shp beside it"},
    {".dbf", "a Shapefile's dBASE table", "Name the .shp beside it"},
    {".cpg", "a Shapefile's code page", "Name the .shp beside it"},
    {".prj", "a coordinate system", name_the_data},
    {".tfw", "a world file", name_the_data},
    {".bil", "a raw raster", convert_raster},
    {".flt", "a raw raster", convert_raster},
    {".bmp", "a BMP picture", convert_picture},
    {".dxf", "a DXF drawing", convert_vector},
    {".mif", "a MapInfo file", convert_vector},
    {".gdbtable", "a part of a file geodatabase", "Convert its folder: ogr2ogr field.gpkg FOLDER.gdb"},
});

/// Of text, in lower case.
constexpr auto by_first_words = std::to_array<Foreign>({
    {"!table", "a MapInfo table", convert_vector},
    {"0\nsection", "a DXF drawing", convert_vector},
    {"qgc wpl", "a list of mission waypoints", "Save the field's polygon as .poly or KML"},
    {"$gp", "an NMEA log", "Convert it: gpsbabel -i nmea -f FILE -o gpx -F track.gpx"},
    {"$gn", "an NMEA log", "Convert it: gpsbabel -i nmea -f FILE -o gpx -F track.gpx"},
    {"north:", "a GRASS ASCII grid", convert_raster},
    {"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself: git lfs pull"},
    {"[{", "a JSON list", "Save the features as a GeoJSON FeatureCollection"},
    {"[[", "a JSON list", "Save the corners as a GeoJSON Polygon"},
});

void refuse_any_of(const auto& kinds, const Source& source, std::string_view start) {
  for (const Foreign& kind : kinds) {
    if (start.size() >= kind.offset && start.substr(kind.offset).starts_with(kind.mark))
      refuse_format(source, kind.what, kind.cure);
  }
}

/// Text in any encoding has few control characters, and mostly ASCII ones for its numbers.
bool is_binary(std::string_view start) {
  const auto count = [&](auto test) { return std::size_t(std::ranges::count_if(start, test)); };
  const std::size_t controls =
      count([](unsigned char c) { return c > 0 && c < ' ' && std::isspace(c) == 0 && c != 0x1a; });
  const std::string_view form = unicode_form(start);
  if (form == "UTF-8") return 50 * (controls + count([](char c) { return c == 0; })) > start.size();
  const bool has_mark = start.substr(0, 4).find('\xff') != std::string::npos;
  return !has_mark && (20 * controls > start.size() || start.find("\0\0\0"sv) != std::string::npos);
}

bool starts_as_wkt(std::string_view lower) {
  const std::size_t bracket = lower.find('(');
  if (lower.starts_with("srid=")) return true;
  if (lower.starts_with("multi")) return starts_as_wkt(lower.substr(5));
  const auto begins = [&](std::string_view word) { return lower.starts_with(word); };
  return lower.find_first_of(",;") > bracket &&
         std::ranges::any_of(std::array{"point", "linestring", "polygon", "geometrycollection", "curve",
                                        "surface", "compoundcurve", "circularstring", "triangle"},
                             begins);
}

Format format_of_text(const Source& source, std::string_view text) {
  const std::string start = lower_case(trimmed(text).substr(0, 4096));
  if (start.empty()) source.refuse("the file is blank. Export it again");
  refuse_any_of(by_first_words, source, start);
  if (start.starts_with('{')) return Format::json;
  if (start.starts_with('<')) return Format::xml;
  if (start.starts_with("ncols") || start.starts_with("nrows")) return Format::ascii_grid;
  if (starts_as_wkt(start)) return Format::wkt;
  if (start.find("image:") != std::string::npos && start.find("resolution:") != std::string::npos)
    return Format::occupancy_map;
  if (start.starts_with("#saved by") || extension_of(source.path) == ".poly") return Format::mission_planner;
  return Format::table;
}

}  // namespace

void refuse_format(const Source& source, const std::string& what, const std::string& cure) {
  source.refuse(fmt::format("it seems to be {}, which sweepsim does not read. {}", what, cure));
}

InputFile identified(const Source& source) {
  const std::string start = read_start(source, 1024);
  for (const std::string_view tiff : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (start.starts_with(tiff)) return {source, Format::geotiff};
  }
  if (start.starts_with("PK\3\4") || start.starts_with("PK\5\6")) return {source, Format::archive};
  if (start.starts_with("SQLite format 3")) {
    constexpr std::size_t application_id = 68;
    if (start.find("GP", application_id) != application_id && extension_of(source.path) != ".gpkg")
      refuse_format(source, "an SQLite or SpatiaLite database", convert_vector);
    return {source, Format::geopackage};
  }
  refuse_any_of(by_extension, source, extension_of(source.path));
  if (start.starts_with("\0\0\x27\x0a"sv)) return {source, Format::shapefile};
  refuse_any_of(by_magic, source, start);
  if (is_binary(start))
    refuse_format(source, "binary data of an unknown kind",
                  fmt::format("Export it as {}", formats_for(source)));
  Text text = read_text(source);
  const Format format = format_of_text(source, text.utf8);
  return {source, format, std::move(text)};
}

}  // namespace sweepsim::geo
