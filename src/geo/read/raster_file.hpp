// One band of a GeoTIFF or an ESRI ASCII grid: where its cells lie, and what they mean.
#pragma once

#include <array>

#include "cells.hpp"
#include "gdal_access.hpp"
#include "workload_map.hpp"

namespace sweepsim::geo {

class RasterFile {
 public:
  RasterFile(Source source, Dataset dataset, const ValueChoice& choice);

  [[nodiscard]] const Source& source() const { return source_; }
  [[nodiscard]] const Window& whole() const { return whole_; }
  [[nodiscard]] const Crs& crs() const { return crs_; }
  [[nodiscard]] Point to_file(Point cell) const { return transformed(to_file_, cell); }
  [[nodiscard]] Point to_cells(Point place) const { return transformed(to_cells_, place); }
  /// The columns that go once round the globe, if it is in degrees and has that many; else 0.
  [[nodiscard]] int columns_round_globe() const;

  /// The window's values row by row, with NaN for no data. Columns past either side go on round the globe.
  [[nodiscard]] std::vector<double> read(const Window& window) const;
  /// Parts of a few million cells that are quick to read in this order.
  [[nodiscard]] std::vector<Window> parts_of(const Window& window) const;
  [[noreturn]] void refuse_negative(int column, int row, double value) const;

 private:
  using Affine = std::array<double, 6>;
  static Point transformed(const Affine& by, Point p) {
    return {by[0] + p.x * by[1] + p.y * by[2], by[3] + p.x * by[4] + p.y * by[5]};
  }

  void choose_band(const std::optional<std::string>& wanted);
  void read_sidecar();
  [[nodiscard]] std::vector<double> read_within(const Window& window) const;

  Source source_;
  Dataset dataset_;
  Window whole_;
  bool clamps_negative_;
  Crs crs_;
  GDALRasterBandH band_ = nullptr;
  GDALRasterBandH alpha_ = nullptr;
  Affine to_file_{};
  Affine to_cells_{};
  double scale_ = 1;
  double offset_ = 0;
  double no_data_mark_ = no_data;
};

/// Of a file that starts like one.
Dataset open_ascii_grid(const Source& source, const std::string& text);

}  // namespace sweepsim::geo
