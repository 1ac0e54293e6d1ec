// Workload from a GeoTIFF or an ESRI ASCII grid: constant in each cell.
#include <fmt/core.h>

#include <array>
#include <filesystem>

#include "gdal_access.hpp"
#include "shape.hpp"
#include "text.hpp"
#include "workload_map.hpp"

namespace sweepsim::geo {
namespace {

constexpr double most_cells = 4e6;
constexpr double no_data = std::numeric_limits<double>::quiet_NaN();

struct Window {
  int left = 0;
  int top = 0;
  int columns = 0;
  int rows = 0;
  [[nodiscard]] std::size_t cells() const {
    return static_cast<std::size_t>(columns) * static_cast<std::size_t>(rows);
  }
};

class Grid final : public Tiling {
 public:
  /// `corners` go row by row, and have one more row and column than `values`.
  Grid(std::size_t columns, std::vector<double> values, Line corners)
      : columns_(columns),
        values_(std::move(values)),
        corners_(std::move(corners)),
        mirrored_(cross(corners_[1] - corners_[0], corners_[columns + 1] - corners_[0]) < 0) {}

  [[nodiscard]] std::size_t size() const override { return values_.size(); }
  [[nodiscard]] double value(std::size_t cell) const override { return values_[cell]; }
  void outline(std::size_t cell, Line& corners, std::vector<std::size_t>& neighbours) const override {
    const std::size_t top = cell + cell / columns_;
    const std::size_t bottom = top + columns_ + 1;
    const std::size_t above = cell >= columns_ ? cell - columns_ : no_cell;
    const std::size_t below = cell + columns_ < size() ? cell + columns_ : no_cell;
    const std::size_t before = cell % columns_ > 0 ? cell - 1 : no_cell;
    const std::size_t after = (cell + 1) % columns_ > 0 ? cell + 1 : no_cell;
    if (mirrored_) {
      corners = {corners_[top], corners_[bottom], corners_[bottom + 1], corners_[top + 1]};
      neighbours = {before, below, after, above};
    } else {
      corners = {corners_[top], corners_[top + 1], corners_[bottom + 1], corners_[bottom]};
      neighbours = {above, after, below, before};
    }
  }

 private:
  std::size_t columns_;
  std::vector<double> values_;
  Line corners_;
  bool mirrored_;
};

/// Rectangles, in columns and rows, for each row's runs of cells with data.
Polygons runs_with_data(const std::vector<double>& values, std::size_t columns) {
  Polygons runs;
  for (std::size_t cell = 0; cell < values.size(); ++cell) {
    if (std::isnan(values[cell])) continue;
    const std::size_t row = cell / columns;
    const Point start{static_cast<double>(cell % columns), static_cast<double>(row)};
    while ((cell + 1) % columns > 0 && !std::isnan(values[cell + 1])) ++cell;
    runs.push_back({Box{start, {static_cast<double>(cell % columns + 1), start.y + 1}}.ring()});
  }
  return runs;
}

/// Puts a point on every cell corner along a ring that follows the grid.
void add_cell_corners(Ring& ring) {
  Ring dense{ring.front()};
  for (std::size_t i = 1; i < ring.size(); ++i) {
    const Point side = ring[i] - ring[i - 1];
    const double steps = std::abs(side.x) + std::abs(side.y);
    while (dense.back() != ring[i]) dense.push_back(dense.back() + Point{side.x / steps, side.y / steps});
  }
  ring = dense;
}

class Raster final : public WorkloadMap {
 public:
  Raster(Source source, Dataset dataset, const std::optional<std::string>& band)
      : source_(std::move(source)),
        dataset_(std::move(dataset)),
        whole_{0, 0, GDALGetRasterXSize(dataset_.get()), GDALGetRasterYSize(dataset_.get())},
        band_(choose_band(band)) {
    if (GDALGetGeoTransform(dataset_.get(), to_file_.data()) != CE_None ||
        GDALInvGeoTransform(to_file_.data(), to_cells_.data()) == 0) {
      source_.refuse("it does not say where its cells lie. Georeference it, as with gdal_translate -a_ullr");
    }
    if (GDALDataTypeIsComplex(GDALGetRasterDataType(band_)) != 0) {
      source_.refuse("its values are complex numbers. Export a band of real ones");
    }
  }

  [[nodiscard]] std::optional<Crs> declared_crs() const override {
    const Crs crs(GDALGetSpatialRef(dataset_.get()));
    return crs.is_named() ? std::optional(crs) : std::nullopt;
  }
  [[nodiscard]] bool is_raster() const override { return true; }

  [[nodiscard]] Line span() const override {
    Line corners = Box{{0, 0}, {1.0 * whole_.columns, 1.0 * whole_.rows}}.ring();
    for (Point& corner : corners) corner = transformed(to_file_, corner);
    return corners;
  }

  [[nodiscard]] Polygons extent(const Crs& crs) const override {
    constexpr std::size_t most_runs = 10'000;
    constexpr std::size_t most_rings = 100;
    const Polygons runs = runs_with_data(read(whole_), static_cast<std::size_t>(whole_.columns));
    if (runs.empty()) source_.refuse("every cell is no-data. Check the file's no-data value");
    Polygons region = runs.size() <= most_runs ? simplified(merged(runs), 0) : Polygons{};
    std::size_t rings = 0;
    for_each_ring(region, [&](const Ring&) { ++rings; });
    if (rings == 0 || rings > most_rings) {
      source_.warn(
          "its cells with data are scattered, so the field is their convex hull. Set region.file for "
          "another");
      Line corners;
      for (const Polygon& run : runs) corners.insert(corners.end(), run.front().begin(), run.front().end());
      region = convex_hull(corners);
    } else if (crs.is_geographic()) {
      for_each_ring(region, add_cell_corners);  // Rows of cells will bend.
    }
    for_each_ring(region, [&](Ring& ring) {
      for (Point& corner : ring) corner = transformed(to_file_, corner);
    });
    return region;
  }

  [[nodiscard]] Mosaic mosaic(const Crs& crs, const PlacedField& field) const override {
    const Window window = window_around(corners_in(crs, field));
    if (window.cells() == 0) refuse_missed_field(source_, bounds(span()), crs, field);
    std::vector<double> values = read(window);
    Line corners = cell_corners(window);
    Projection(crs, field.map_crs).apply(corners);
    if (!std::all_of(corners.begin(), corners.end(), is_finite)) {
      refuse_missed_field(source_, bounds(span()), crs, field);
    }
    for (Point& corner : corners) corner = field.frame.from_map(corner);

    const auto columns = static_cast<std::size_t>(window.columns);
    std::optional<Mosaic> mosaic =
        clipped_mosaic(Grid(columns, std::move(values), std::move(corners)), field.outline);
    if (!mosaic) refuse_as_too_fine(window, fmt::format("its cells make more than {} edges", most_edges));
    if (mosaic->area_with_data == 0) refuse_missed_field(source_, bounds(span()), crs, field);
    if (mosaic->least < 0) {
      source_.refuse(fmt::format(
          "the cell in row {}, column {} (from 1) holds {}, and workload cannot be negative. If that value "
          "means "
          "no data, declare it with gdal_translate -a_nodata",
          static_cast<std::size_t>(window.top) + mosaic->least_cell / columns + 1,
          static_cast<std::size_t>(window.left) + mosaic->least_cell % columns + 1, mosaic->least));
    }
    return std::move(*mosaic);
  }

 private:
  using Affine = std::array<double, 6>;

  static Point transformed(const Affine& by, Point p) {
    return {by[0] + p.x * by[1] + p.y * by[2], by[3] + p.x * by[4] + p.y * by[5]};
  }

  [[nodiscard]] GDALRasterBandH choose_band(const std::optional<std::string>& wanted) const {
    const int count = GDALGetRasterCount(dataset_.get());
    for (int number = 1; number <= count; ++number) {
      GDALRasterBandH band = GDALGetRasterBand(dataset_.get(), number);
      if (!wanted && count > 1) {
        source_.warn(
            fmt::format("it has {} bands, and the first is used. Set workload.column to choose", count));
      }
      if (!wanted || *wanted == std::to_string(number) ||
          lower_case(*wanted) == lower_case(GDALGetDescription(band))) {
        return band;
      }
    }
    source_.refuse(
        fmt::format("it has no band {}. Set workload.column to a number from 1 to {}, or leave it out",
                    excerpt(wanted.value_or("1")), count));
  }

  [[nodiscard]] Window window_around(const Line& field) const {
    Box box;
    for (const Point corner : field) {
      if (is_finite(corner)) box.add(transformed(to_cells_, corner));
    }
    // A straight side of the field may bulge a little on the raster.
    const double margin = 1 + std::max(0.0, box.extent()) / 500;
    const auto clamped = [](double index, int size) {
      return static_cast<int>(std::clamp(index, 0.0, 1.0 * size));
    };
    Window window{clamped(box.low.x - margin, whole_.columns), clamped(box.low.y - margin, whole_.rows)};
    window.columns = std::max(0, clamped(box.high.x + margin + 1, whole_.columns) - window.left);
    window.rows = std::max(0, clamped(box.high.y + margin + 1, whole_.rows) - window.top);
    return window;
  }

  [[nodiscard]] Line cell_corners(const Window& window) const {
    Line corners;
    for (int row = window.top; row <= window.top + window.rows; ++row) {
      for (int column = window.left; column <= window.left + window.columns; ++column) {
        corners.push_back(transformed(to_file_, {1.0 * column, 1.0 * row}));
      }
    }
    return corners;
  }

  [[noreturn]] void refuse_as_too_fine(const Window& window, const std::string& fault) const {
    const double factor = std::max(2.0, std::ceil(std::sqrt(static_cast<double>(window.cells()) / 1e6)));
    source_.refuse(fmt::format("{}. Make it coarser: gdalwarp -r average -tr {:.6g} {:.6g} FILE coarse.tif",
                               fault, factor * std::hypot(to_file_[1], to_file_[4]),
                               factor * std::hypot(to_file_[2], to_file_[5])));
  }

  /// The window's values row by row, with NaN for no data.
  [[nodiscard]] std::vector<double> read(const Window& window) const {
    if (static_cast<double>(window.cells()) > most_cells) {
      refuse_as_too_fine(window,
                         fmt::format("the box round the field holds {} cells, and the limit is {:.0f}",
                                     window.cells(), most_cells));
    }
    const auto read_band = [&](GDALRasterBandH band, void* into, GDALDataType type) {
      if (GDALRasterIO(band, GF_Read, window.left, window.top, window.columns, window.rows, into,
                       window.columns, window.rows, type, 0, 0) != CE_None) {
        refuse_if_gdal_failed(source_);
        source_.refuse("its cells cannot be read. Export it again");
      }
    };
    std::vector<double> values(window.cells());
    std::vector<unsigned char> has_data(window.cells());
    read_band(band_, values.data(), GDT_Float64);
    read_band(GDALGetMaskBand(band_), has_data.data(), GDT_Byte);
    const double scale = GDALGetRasterScale(band_, nullptr);
    const double offset = GDALGetRasterOffset(band_, nullptr);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = has_data[i] != 0 ? values[i] * scale + offset : no_data;
    return values;
  }

  Source source_;
  Dataset dataset_;
  Window whole_;
  GDALRasterBandH band_;
  Affine to_file_{};
  Affine to_cells_{};
};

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

std::unique_ptr<WorkloadMap> open_geotiff(const Source& source, const std::optional<std::string>& band) {
  return std::make_unique<Raster>(source, open_dataset(source, source.path, "GTiff", GDAL_OF_RASTER), band);
}

std::unique_ptr<WorkloadMap> open_ascii_grid(const Source& source, const std::string& text) {
  for (const char* extension : {".prj", ".PRJ"}) {
    const std::filesystem::path sidecar = std::filesystem::path(source.path).replace_extension(extension);
    if (is_regular_file(sidecar) && file_size(sidecar) > 0) {
      memory_file("workload.prj", read_text({sidecar, source.section, source.warnings}).utf8);
    }
  }
  const PlainGrid grid = checked_grid(source, text);
  Dataset dataset = open_dataset(source, memory_file("workload.asc", grid.text), "AAIGrid", GDAL_OF_RASTER);
  const Window stated{0, 0, GDALGetRasterXSize(dataset.get()), GDALGetRasterYSize(dataset.get())};
  if (grid.values != stated.cells()) {
    source.refuse(
        fmt::format("it has {} values, but ncols times nrows is {}. Correct the header, or export it again",
                    grid.values, stated.cells()));
  }
  return std::make_unique<Raster>(source, std::move(dataset), std::nullopt);
}

}  // namespace sweepsim::geo
