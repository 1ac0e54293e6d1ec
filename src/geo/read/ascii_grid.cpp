// Opens an ESRI ASCII grid, once its text is checked.
#include <fmt/core.h>

#include "files.hpp"
#include "raster_file.hpp"

namespace sweepsim::geo {
namespace {

struct PlainGrid {
  std::string text;
  std::size_t values = 0;
};

/// GDAL reads any stray word in a grid as 0 and ignores surplus values, so they are checked here.
PlainGrid checked_grid(const Source& source, std::string_view text) {
  constexpr std::array keys{"ncols",     "nrows",    "xllcorner", "yllcorner", "xllcenter",
                            "yllcenter", "cellsize", "dx",        "dy",        "nodata_value"};
  PlainGrid grid;
  std::size_t line = 1;
  bool after_key = false;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find_first_of(" \t\n", start), text.size());
    const std::string word = lower_case(text.substr(start, end - start));
    if (grid.values == 0 && std::find(keys.begin(), keys.end(), word) != keys.end()) {
      grid.text += word + ' ';
      after_key = true;
    } else if (!word.empty()) {
      const std::optional<double> number =
          parse_number(word, word.find(',') == std::string::npos ? '.' : ',');
      if (!number || std::isinf(*number)) {
        source.refuse(fmt::format("line {}: {} is not a number. Correct it, or write the grid's NODATA_value",
                                  line, excerpt(text.substr(start, end - start))));
      }
      // GDAL would take a first value of "nan" for part of the header.
      if (std::isnan(*number) && !after_key) {
        grid.text += "+nan\n";
      } else {
        grid.text += fmt::format("{}\n", *number);
      }
      if (!after_key) ++grid.values;
      after_key = false;
    }
    if (end < text.size() && text[end] == '\n') ++line;
    start = end + 1;
  }
  return grid;
}

}  // namespace

Dataset open_ascii_grid(const Source& source, const std::string& text) {
  // GDAL takes the unit of the grid's corner from it.
  if (const std::optional<Source> prj = sidecar(source, ".prj"))
    memory_file("workload.prj", read_text(*prj).utf8);
  const PlainGrid grid = checked_grid(source, text);
  Dataset dataset = open_dataset(source, memory_file("workload.asc", grid.text), "AAIGrid", GDAL_OF_RASTER);
  const Window stated{0, 0, GDALGetRasterXSize(dataset.get()), GDALGetRasterYSize(dataset.get())};
  if (grid.values != stated.cells()) {
    source.refuse(
        fmt::format("it has {} values, but ncols times nrows is {}. Correct the header, or export it again",
                    grid.values, stated.cells()));
  }
  return dataset;
}

}  // namespace sweepsim::geo
