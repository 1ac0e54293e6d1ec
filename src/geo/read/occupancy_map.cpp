// The free cells of a ROS occupancy map: a flat YAML file, and a PGM or PNG picture.
#include <fmt/core.h>

#include <filesystem>
#include <numeric>
#include <utility>

#include "cells.hpp"
#include "features.hpp"
#include "files.hpp"
#include "gdal_access.hpp"
#include "plane/shape.hpp"

namespace sweepsim::geo {
namespace {

constexpr double most_pixels = 1e8;

class MapKeys {
 public:
  MapKeys(const Source& source, std::string_view yaml) : source_(source) {
    std::string key;
    for (std::string_view line : words_of(yaml, "\n")) {
      line = trimmed(line.substr(0, line.find(" #")));
      if (line.starts_with('#') || line == "---" || line == "...") continue;
      const std::size_t colon = line.find(':');
      if (colon != std::string::npos) key = lower_case(trimmed(line.substr(0, colon)));
      if (line.starts_with("- ")) line.remove_prefix(2);
      values_[key].append(" ").append(colon != std::string::npos ? line.substr(line.find(':') + 1) : line);
    }
  }

  [[nodiscard]] std::string text(const std::string& key) const {
    std::string_view value = values_.contains(key) ? trimmed(values_.at(key)) : "";
    if (value.size() >= 2 && value.find_first_of("\"'") == 0) value = value.substr(1, value.size() - 2);
    return std::string(value);
  }

  [[nodiscard]] std::vector<double> numbers(const std::string& key, std::size_t count,
                                            const char* example) const {
    const std::string value = text(key);
    std::vector<double> found;
    for (const std::string_view word : words_of(value, "[], \t"))
      found.push_back(parse_number(word).value_or(no_data));
    if (found.size() != count || std::ranges::any_of(found, [](double x) { return !(std::abs(x) < 1e12); }))
      source_.refuse(fmt::format("its {} is {}. Write it like {}: {}", key,
                                 value.empty() ? "missing" : excerpt(value), key, example));
    return found;
  }

 private:
  const Source& source_;
  std::map<std::string, std::string> values_;
};

struct Picture {
  std::size_t columns = 0;
  std::vector<float> grey;  ///< from 0 to 255, row by row from the top; NaN where it is transparent
};

Picture blank_picture(const Source& source, double columns, double rows) {
  if (!(columns >= 1 && rows >= 1 && columns * rows <= most_pixels))
    source.refuse(fmt::format("it has {} by {} cells, and the limit is {:.0f} in all. Crop it", columns, rows,
                              most_pixels));
  return {std::size_t(columns), std::vector<float>(std::size_t(columns) * std::size_t(rows))};
}

/// GDAL does not read the plain form, P2.
Picture read_pgm(const Source& source) {
  const std::string bytes = read_whole(source, std::size_t{512} << 20U, "a picture");
  const auto refuse = [&] { source.refuse("the PGM picture is damaged or cut short. Save the map again"); };
  std::size_t at = 2;
  const auto next_number = [&] {
    while ((at = bytes.find_first_not_of(" \t\r\n", at)) < bytes.size() && bytes[at] == '#')
      at = bytes.find('\n', at);
    const std::size_t start =
        std::exchange(at, std::min(bytes.find_first_not_of("0123456789", at), bytes.size()));
    if (start >= at) refuse();
    return parse_number(std::string_view(bytes).substr(start, at - start), '.').value_or(0);
  };
  const double columns = next_number();
  const double rows = next_number();
  const double white = next_number();
  const std::size_t width = white > 255 ? 2 : 1;
  if (white == 0 || double(bytes.size() - at) < columns * rows * double(bytes[1] == '5' ? width : 1) + 1)
    refuse();
  Picture picture = blank_picture(source, columns, rows);
  const auto next_byte = [&] { return static_cast<unsigned char>(bytes[++at]); };
  for (float& grey : picture.grey) {
    double value = bytes[1] == '2' ? next_number() : next_byte();
    if (bytes[1] == '5' && width == 2) value = 256 * value + next_byte();
    grey = float(value * 255 / white);
  }
  return picture;
}

Picture read_png(const Source& source) {
  const Dataset dataset = open_dataset(source, source.location(), "PNG", GDAL_OF_RASTER);
  const int columns = GDALGetRasterXSize(dataset.get());
  const int rows = GDALGetRasterYSize(dataset.get());
  Picture picture = blank_picture(source, columns, rows);
  const int bands = GDALGetRasterCount(dataset.get());
  const int colours = bands >= 3 ? 3 : 1;
  GDALRasterBandH first = GDALGetRasterBand(dataset.get(), 1);
  GDALColorTableH palette = GDALGetRasterColorTable(first);
  const char* bits = GDALGetMetadataItem(first, "NBITS", "IMAGE_STRUCTURE");
  const double white =
      std::exp2(bits != nullptr ? CPLAtof(bits) : GDALGetDataTypeSizeBits(GDALGetRasterDataType(first))) - 1;
  std::vector<float> line(std::size_t(columns) * std::size_t(bands));
  auto grey = picture.grey.begin();
  for (int row = 0; row < rows; ++row) {
    if (GDALDatasetRasterIO(dataset.get(), GF_Read, 0, row, columns, 1, line.data(), columns, 1, GDT_Float32,
                            bands, nullptr, bands * int(sizeof(float)), 0, sizeof(float)) != CE_None) {
      refuse_if_gdal_failed(source);
    }
    for (auto pixel = line.begin(); pixel != line.end(); pixel += bands, ++grey) {
      const GDALColorEntry* colour = palette != nullptr ? GDALGetColorEntry(palette, int(*pixel)) : nullptr;
      const bool is_clear = colour != nullptr ? colour->c4 < 255 : bands > colours && pixel[colours] < white;
      *grey =
          float(is_clear            ? no_data
                : colour != nullptr ? (colour->c1 + colour->c2 + colour->c3) / 3.0
                                    : std::accumulate(pixel, pixel + colours, 0.0) / colours * 255 / white);
    }
  }
  return picture;
}

Picture read_picture(const Source& source, const std::string& name) {
  Source picture = source;
  picture.path = std::filesystem::path(source.path).parent_path() / name;
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(picture.path, ignored)) {
    // A saved map often names a folder of the robot's own.
    const std::optional<Source> moved = file_beside(source, name.substr(name.find_last_of("/\\") + 1));
    if (!moved)
      source.refuse(fmt::format("its image {} is missing. Keep it beside the .yaml", excerpt(name)));
    picture = *moved;
  }
  const std::string start = read_start(picture, 4);
  if (start.starts_with("P5") || start.starts_with("P2")) return read_pgm(picture);
  if (start != "\x89PNG")
    picture.refuse("it is no PGM or PNG picture. Convert it: gdal_translate FILE map.png");
  return read_png(picture);
}

}  // namespace

void add_occupancy_map(const Source& source, std::string_view yaml, Features& features) {
  if (source.section != "region")
    source.refuse("it is a ROS map, which gives a field and no workload. Give it as region.file");
  const MapKeys keys(source, yaml);
  const double size = keys.numbers("resolution", 1, "0.05")[0];
  if (size <= 0) source.refuse("its resolution is not positive. Give the metres of a cell");
  const std::vector<double> origin = keys.numbers("origin", 3, "[-10.0, -10.0, 0.0]");
  const double threshold =
      keys.text("free_thresh").empty() ? 0.196 : keys.numbers("free_thresh", 1, "0.196")[0];
  const bool negates = keys.text("negate") == "1" || lower_case(keys.text("negate")) == "true";
  const bool is_raw = lower_case(keys.text("mode")) == "raw";
  const auto is_free = [&](double grey) {
    return (is_raw ? grey / 100 : negates ? grey / 255 : (255 - grey) / 255) < threshold;
  };

  const Picture picture = read_picture(source, keys.text("image"));
  constexpr float unexplored = 205;
  if (is_free(unexplored) && std::ranges::count(picture.grey, unexplored) > 0)
    source.warn(fmt::format(
        "with free_thresh {}, the grey of unexplored cells counts as free. Set it to 0.196 to leave them out",
        threshold));
  constexpr std::size_t most_blocks = 50'000;
  const Polygons blocks = rectangles_of(
      picture.columns, picture.grey.size() / picture.columns,
      [&](std::size_t cell) { return is_free(picture.grey[cell]); }, most_blocks);
  if (blocks.empty()) source.refuse("no cell of it is free. Check its negate and free_thresh");
  if (blocks.size() > most_blocks)
    source.refuse(fmt::format(
        "its free cells make over {} rectangles, which is the limit. Clean it of specks, or crop it",
        most_blocks));
  Polygons field = simplified(merged(blocks), 0);
  const Point east{size * std::cos(origin[2]), size * std::sin(origin[2])};
  const std::size_t rows = picture.grey.size() / picture.columns;
  for_each_ring(field, [&](Ring& ring) {
    for (Point& p : ring)
      p = Point{origin[0], origin[1]} + p.x * east + (double(rows) - p.y) * Point{-east.y, east.x};
  });
  features.add(Crs()).polygons = std::move(field);
  features.most_corners = 5 * most_blocks;
}

}  // namespace sweepsim::geo
