// Workload from a GeoTIFF or an ESRI ASCII grid: constant in each cell.
#include <fmt/core.h>

#include <utility>

#include "coarsening.hpp"
#include "plane/shape.hpp"
#include "systems.hpp"

namespace sweepsim::geo {
namespace {

constexpr std::size_t most_cells = 4'000'000;
/// In a projection, a side of this many metres bends by about a millimetre.
constexpr double straight_side = 200;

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

/// The lines between pieces of a raster, in columns and rows, and the pieces' values row by row.
struct Lattice {
  std::vector<double> across;
  std::vector<double> down;
  std::vector<double> values;
};

/// From `first` to `last`, which the last step may not reach evenly.
std::vector<double> cuts_between(double first, double last, double step) {
  std::vector<double> cuts;
  while (first + double(cuts.size()) * step < last) cuts.push_back(first + double(cuts.size()) * step);
  cuts.push_back(last);
  return cuts;
}

class Raster final : public WorkloadMap {
 public:
  explicit Raster(RasterFile file) : file_(std::move(file)) {}

  [[nodiscard]] Crs declared_crs() const override { return file_.crs(); }
  [[nodiscard]] bool is_raster() const override { return true; }

  [[nodiscard]] Line span() const override {
    Line corners = Box{{0, 0}, far_corner()}.ring();
    for (Point& corner : corners) corner = file_.to_file(corner);
    return corners;
  }

  [[nodiscard]] Polygons extent(const Crs& crs) const override {
    constexpr std::size_t most_runs = 10'000;
    constexpr std::size_t most_rings = 100;
    const Window& whole = file_.whole();
    const Blocks blocks = whole.cells() > most_cells
                              ? coarsened(file_, whole, nullptr)
                              : Blocks{1, whole.columns, whole.rows, file_.read(whole)};
    const Polygons runs = runs_of(std::size_t(blocks.columns), std::size_t(blocks.rows),
                                  [&](std::size_t i) { return !std::isnan(blocks.values[i]); });
    if (runs.empty()) source().refuse("every cell is no-data. Check the file's no-data value");
    Polygons region = runs.size() <= most_runs ? simplified(merged(runs), 0) : Polygons{};
    std::size_t rings = 0;
    for_each_ring(region, [&](const Ring&) { ++rings; });
    if (rings == 0 || rings > most_rings) {
      source().warn(
          "its cells with data are scattered, so the field is their convex hull. Set region.file for "
          "another");
      region = convex_hull(corners_of(runs));
    } else if (crs.is_geographic()) {
      for_each_ring(region, add_cell_corners);  // Rows of cells will bend.
    }
    for_each_ring(region, [&](Ring& ring) {
      for (Point& p : ring)
        p = file_.to_file(
            {std::min(p.x * blocks.size, far_corner().x), std::min(p.y * blocks.size, far_corner().y)});
    });
    constexpr double metres_a_degree = 111'000;
    const bool has_large_cells =
        crs.is_geographic() &&
        distance(file_.to_file({1, 0}), file_.to_file({0, 0})) * metres_a_degree > straight_side;
    return has_large_cells ? with_short_sides(region, std::max(straight_side / metres_a_degree,
                                                               bounds(region).extent() / 500))
                           : region;
  }

  [[nodiscard]] Mosaic mosaic(const Crs& crs, const PlacedField& field) const override {
    const Polygons outline = outline_in_cells(crs, field);
    const Box box = bounds(outline);
    const Box reach = crs.is_geographic() && file_.columns_round_globe() > 0
                          ? Box{{-far_corner().x, 0}, {2 * far_corner().x, far_corner().y}}
                          : Box{{0, 0}, far_corner()};
    if (!std::ranges::all_of(corners_of(outline), is_finite))
      refuse_missed_field(source(), bounds(span()), crs, field);
    const Window window = window_around(box, reach);
    if (window.cells() == 0) refuse_missed_field(source(), bounds(span()), crs, field);
    const Projection to_map = projection_for(source(), crs, field.map_crs, file_.to_file(box.centre()));

    if (window.cells() <= most_cells) {
      const Lattice lattice = cells_of(window, box, pieces_a_cell(to_map, box, field));
      if (std::optional<Mosaic> mosaic = clipped(lattice, to_map, crs, field)) {
        const std::size_t columns = lattice.across.size() - 1;
        if (mosaic->least >= 0) return std::move(*mosaic);
        file_.refuse_negative(int(std::floor(lattice.across[mosaic->least_cell % columns])),
                              int(lattice.down[mosaic->least_cell / columns]), mosaic->least);
      }
    }
    Blocks blocks = coarsened(file_, window, &outline);
    source().warn(fmt::format(
        "its {} cells round the field were joined in blocks of {} by {}, which keeps the total workload",
        window.cells(), blocks.size, blocks.size));
    Mosaic mosaic =
        clipped({cuts_between(window.left, window.left + window.columns, blocks.size),
                 cuts_between(window.top, window.top + window.rows, blocks.size), std::move(blocks.values)},
                to_map, crs, field)
            .value();
    mosaic.area_with_data *= blocks.share_with_data;
    return mosaic;
  }

 private:
  [[nodiscard]] const Source& source() const { return file_.source(); }
  [[nodiscard]] Point far_corner() const {
    return {double(file_.whole().columns), double(file_.whole().rows)};
  }

  [[nodiscard]] Polygons outline_in_cells(const Crs& crs, const PlacedField& field) const {
    const Projection to_file(field.map_crs, crs);
    Polygons outline =
        to_file.is_identity()
            ? field.outline
            : with_short_sides(field.outline, std::max(straight_side, bounds(field.outline).extent() / 500));
    // The raster may count longitudes from 0 to 360.
    Line anchor{corners_in(crs, field).front()};
    if (crs.is_geographic()) bring_near(anchor, file_.to_file(0.5 * far_corner()).x);
    for_each_ring(outline, [&](Ring& ring) {
      for (Point& corner : ring) corner = field.frame.to_map(corner);
      to_file.apply(ring);
      if (crs.is_geographic()) bring_near(ring, anchor.front().x);
      for (Point& corner : ring) corner = file_.to_cells(corner);
    });
    orient(outline);
    return outline;
  }

  static Window window_around(const Box& box, const Box& reach) {
    const double margin = 1 + box.extent() / 500;
    const auto column = [&](double x) { return int(std::floor(std::clamp(x, reach.low.x, reach.high.x))); };
    const auto row = [&](double y) { return int(std::clamp(y, reach.low.y, reach.high.y)); };
    Window window{column(box.low.x - margin), row(box.low.y - margin)};
    window.columns = column(box.high.x + margin + 1) - window.left;
    window.rows = row(box.high.y + margin + 1) - window.top;
    return window;
  }

  /// Into how many pieces each side of a cell must be cut, for them to stay straight on the map.
  [[nodiscard]] double pieces_a_cell(const Projection& to_map, const Box& box,
                                     const PlacedField& field) const {
    if (to_map.is_identity()) return 1;
    constexpr double step = 1e-3;
    Line steps{box.centre(), box.centre() + Point{step, 0}, box.centre() + Point{0, step}};
    for (Point& p : steps) p = file_.to_file(p);
    to_map.apply(steps);
    const double side = std::max(distance(steps[1], steps[0]), distance(steps[2], steps[0])) / step;
    if (!(side > straight_side && side < infinity)) return 1;
    // A power of two keeps the cuts on the cells' own borders.
    const double wanted =
        std::min(side / std::min(straight_side, bounds(field.outline).extent()), 500 / box.extent());
    return std::exp2(std::ceil(std::log2(std::clamp(wanted, 1.0, 1e9))));
  }

  [[nodiscard]] Lattice cells_of(const Window& window, const Box& box, double pieces) const {
    const auto cuts = [&](int first, int count, double low, double high) {
      if (pieces == 1) return cuts_between(first, first + count, 1);
      const auto cut_at = [&](double piece) {
        return std::clamp(piece / pieces, double(first), double(first + count));
      };
      return cuts_between(cut_at(std::floor(low * pieces) - 1), cut_at(std::ceil(high * pieces) + 1),
                          1 / pieces);
    };
    Lattice lattice{cuts(window.left, window.columns, box.low.x, box.high.x),
                    cuts(window.top, window.rows, box.low.y, box.high.y), file_.read(window)};
    if (pieces == 1) return lattice;
    const std::vector<double> cells = std::exchange(lattice.values, {});
    for (std::size_t row = 0; row + 1 < lattice.down.size(); ++row) {
      for (std::size_t column = 0; column + 1 < lattice.across.size(); ++column) {
        lattice.values.push_back(
            cells[std::size_t(lattice.down[row] - window.top) * std::size_t(window.columns) +
                  std::size_t(lattice.across[column] - window.left)]);
      }
    }
    return lattice;
  }

  /// Nothing if it has too many edges.
  [[nodiscard]] std::optional<Mosaic> clipped(const Lattice& lattice, const Projection& to_map,
                                              const Crs& crs, const PlacedField& field) const {
    Line corners;
    for (const double row : lattice.down) {
      for (const double column : lattice.across) corners.push_back(file_.to_file({column, row}));
    }
    to_map.apply(corners);
    if (lattice.values.empty() || !std::ranges::all_of(corners, is_finite))
      refuse_missed_field(source(), bounds(span()), crs, field);
    for (Point& corner : corners) corner = field.frame.from_map(corner);
    std::optional<Mosaic> mosaic =
        clipped_mosaic(Grid(lattice.across.size() - 1, lattice.values, std::move(corners)), field.outline);
    if (mosaic && mosaic->area_with_data == 0) refuse_missed_field(source(), bounds(span()), crs, field);
    return mosaic;
  }

  RasterFile file_;
};

}  // namespace

std::unique_ptr<WorkloadMap> raster_map(RasterFile file) { return std::make_unique<Raster>(std::move(file)); }

}  // namespace sweepsim::geo
