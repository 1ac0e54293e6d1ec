#include "raster_file.hpp"

#include <fmt/core.h>

#include "files.hpp"
#include "systems.hpp"
#include "xml.hpp"

namespace sweepsim::geo {

RasterFile::RasterFile(Source source, Dataset dataset, const ValueChoice& choice)
    : source_(std::move(source)),
      dataset_(std::move(dataset)),
      whole_{0, 0, GDALGetRasterXSize(dataset_.get()), GDALGetRasterYSize(dataset_.get())},
      clamps_negative_(choice.clamp_negative) {
  choose_band(choice.column);
  if (GDALGetGeoTransform(dataset_.get(), to_file_.data()) != CE_None ||
      GDALInvGeoTransform(to_file_.data(), to_cells_.data()) == 0)
    source_.refuse("it does not say where its cells lie. Georeference it, as with gdal_translate -a_ullr");
  if (GDALDataTypeIsComplex(GDALGetRasterDataType(band_)) != 0)
    source_.refuse("its values are complex numbers. Export a band of real ones");
  crs_ = declared_to_gdal(source_, GDALGetSpatialRef(dataset_.get()), true);
  scale_ = GDALGetRasterScale(band_, nullptr);
  offset_ = GDALGetRasterOffset(band_, nullptr);
  int has_mark = 0;
  if (const double mark = GDALGetRasterNoDataValue(band_, &has_mark); has_mark != 0) no_data_mark_ = mark;
  read_sidecar();
  forget_gdal_messages();
}

void RasterFile::choose_band(const std::optional<std::string>& wanted) {
  const int count = GDALGetRasterCount(dataset_.get());
  int value_bands = 0;
  for (int number = count; number >= 1; --number) {
    GDALRasterBandH band = GDALGetRasterBand(dataset_.get(), number);
    const bool is_alpha = number > 1 && GDALGetRasterColorInterpretation(band) == GCI_AlphaBand;
    if (is_alpha) alpha_ = band;
    if (!is_alpha) ++value_bands;
    if (!wanted || *wanted == std::to_string(number) ||
        lower_case(*wanted) == lower_case(GDALGetDescription(band)))
      band_ = band;
  }
  if (band_ == nullptr) {
    source_.refuse(
        fmt::format("it has no band {}. Set workload.column to a number from 1 to {}, or leave it out",
                    excerpt(wanted.value_or("1")), count));
  }
  if (!wanted && value_bands > 1)
    source_.warn(
        fmt::format("it has {} bands, and the first is used. Set workload.column to choose", value_bands));
  if (alpha_ == band_) alpha_ = nullptr;
}

/// GDAL passes over a damaged .aux.xml in silence, and over parts of a sound one.
void RasterFile::read_sidecar() {
  const std::optional<Source> aux = sidecar(source_, ".aux.xml");
  if (!aux) return;
  const XmlFile file(*aux, read_text(*aux).utf8);
  if (const std::string system = text_of(file.root(), "SRS"); !system.empty() && !crs_.is_named())
    crs_ = declared_by_text(*aux, system, "its SRS");
  for (Element band : elements_in(file.root(), {"PAMRasterBand"})) {
    if (parse_number(text_of(band, "band")).value_or(1) != GDALGetBandNumber(band_)) continue;
    for (const auto& [name, value] : {std::pair{"Scale", &scale_}, {"Offset", &offset_}}) {
      const std::string text = text_of(band, name);
      const std::optional<double> number = text.empty() ? *value : parse_number(text);
      if (!number) aux->refuse(fmt::format("its {}, {}, is not a number. Correct it", name, excerpt(text)));
      *value = *number;
    }
    no_data_mark_ = parse_number(text_of(band, "NoDataValue")).value_or(no_data_mark_);
  }
}

int RasterFile::columns_round_globe() const {
  const double columns = 360 / std::abs(to_file_[1]);
  const bool is_upright = to_file_[2] == 0 && to_file_[4] == 0;
  return is_upright && columns < whole_.columns + 0.01 && std::abs(columns - std::round(columns)) < 0.01
             ? int(std::lround(columns))
             : 0;
}

std::vector<double> RasterFile::read_within(const Window& window) const {
  const auto read_band = [&](GDALRasterBandH band, auto& into, GDALDataType type) {
    into.resize(window.cells());
    if (GDALRasterIO(band, GF_Read, window.left, window.top, window.columns, window.rows, into.data(),
                     window.columns, window.rows, type, 0, 0) != CE_None) {
      refuse_if_gdal_failed(source_);
      source_.refuse("its cells cannot be read. Export it again");
    }
  };
  std::vector<double> values;
  std::vector<unsigned char> mask;
  std::vector<float> opacity;
  read_band(band_, values, GDT_Float64);
  if ((GDALGetMaskFlags(band_) & (GMF_ALL_VALID | GMF_ALPHA)) == 0)
    read_band(GDALGetMaskBand(band_), mask, GDT_Byte);
  if (alpha_ != nullptr) read_band(alpha_, opacity, GDT_Float32);
  // Before GDAL 3.7, signed bytes come as unsigned ones with this remark.
  const char* remark = GDALGetMetadataItem(band_, "PIXELTYPE", "IMAGE_STRUCTURE");
  const bool is_signed =
      remark != nullptr && EQUAL(remark, "SIGNEDBYTE") && GDALGetRasterDataType(band_) == GDT_Byte;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double stored = is_signed && values[i] > 127 ? values[i] - 256 : values[i];
    const bool has_data =
        stored != no_data_mark_ && (mask.empty() || mask[i] != 0) && (opacity.empty() || opacity[i] > 0);
    values[i] = has_data ? stored * scale_ + offset_ : no_data;
    if (clamps_negative_ && values[i] < 0) values[i] = 0;
  }
  return values;
}

std::vector<double> RasterFile::read(const Window& window) const {
  if (window.left >= 0 && window.left + window.columns <= whole_.columns) return read_within(window);
  const int round = columns_round_globe();
  std::vector<double> values(window.cells());
  for (int done = 0; done < window.columns;) {
    const int left = ((window.left + done) % round + round) % round;
    const int columns = std::min(window.columns - done, round - left);
    const std::vector<double> part = read_within({left, window.top, columns, window.rows});
    for (long row = 0; row < window.rows; ++row)
      std::copy_n(part.begin() + row * columns, columns, values.begin() + row * window.columns + done);
    done += columns;
  }
  return values;
}

std::vector<Window> RasterFile::parts_of(const Window& window) const {
  constexpr int part_cells = 1 << 20;
  int block_columns = 0;
  int block_rows = 0;
  GDALGetBlockSize(band_, &block_columns, &block_rows);
  if (double(block_columns) * block_rows > 3e7)
    source_.refuse(
        "it is packed in pieces of over 30 million cells. Tile it: gdal_translate -co TILED=YES FILE "
        "tiled.tif");
  const bool has_tiles = block_columns < whole_.columns;
  const int columns =
      has_tiles ? block_columns * std::max(1, part_cells / block_columns / block_rows) : part_cells;
  const int rows = has_tiles ? block_rows : std::max(1, part_cells / window.columns);
  const auto length = [](int from, int end, int step) {
    return std::min(end - from, step - (from % step + step) % step);
  };
  std::vector<Window> parts;
  for (int top = window.top; top < window.top + window.rows; top += parts.back().rows) {
    for (int left = window.left; left < window.left + window.columns; left += parts.back().columns)
      parts.push_back({left, top, length(left, window.left + window.columns, columns),
                       length(top, window.top + window.rows, rows)});
  }
  return parts;
}

void RasterFile::refuse_negative(int column, int row, double value) const {
  const int round = columns_round_globe();
  source_.refuse(
      fmt::format("the cell in row {}, column {} (from 1) holds {}, and workload cannot be negative. If that "
                  "value means no data, "
                  "declare it with gdal_translate -a_nodata; else {}",
                  row + 1, (round > 0 ? (column + round) % round : column) + 1, value, clamp_cure));
}

}  // namespace sweepsim::geo
