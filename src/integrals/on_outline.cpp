#include <fmt/core.h>

#include "map_sensor.hpp"
#include "methods.hpp"

namespace sweepsim::field {
namespace {

/// A formula inside an outline: each strip is cut into trapezoids that no edge of the outline crosses.
class OutlineSensor final : public MapSensor {
 public:
  OutlineSensor(const Terrain& terrain, const Usage& usage)
      : MapSensor(terrain, usage), pieces_(terrain.density, setting(terrain, usage)) {}

  void sense(double y, const Strips& strips, std::span<double> line, std::span<double> bar) override {
    const double top = std::min(y + bar_length, region.length);
    lines(top, strips, line.data());
    // B is the area of a sliver round the bar, over its width.
    const double half = 1e-7 * region.mean_width;
    std::ranges::fill(bar, 0);
    for_each_part({y, top}, strips, strips.position, [&](Interval part, Interval scales) {
      add_inside(part, bar.size(), [&](std::size_t i) -> std::optional<Trapezoid> {
        return {{part,
                 {feet[i] - half * scales.lo, feet[i] + half * scales.lo},
                 {heads[i] - half * scales.hi, heads[i] + half * scales.hi}}};
      });
    });
    pieces_.sum_areas(bar);
    for (double& sum : bar) sum /= 2 * half;
    if (strips.starts_at_wall) bar.front() = 0;
    if (strips.ends_at_wall) bar.back() = 0;
  }

  void lines_between(double y, std::span<const double> from, std::span<const double> to,
                     std::span<double> out) override {
    const Chart chart = region.chart(y);
    const double below = std::max(0.0, std::nextafter(y, 0));
    find_cells({below, std::nextafter(below, infinity)});
    std::ranges::fill(out, 0);
    for (std::size_t i = 0; i < out.size(); ++i) {
      for (const Trapezoid& cell : cells_) {
        const auto inside = [&](double position) {
          return std::min(std::max(chart.x(position), cell.bottom.lo), cell.bottom.hi);
        };
        if (!std::isnan(from[i] + to[i])) pieces_.add_line({inside(from[i]), y}, {inside(to[i]), y}, i);
      }
    }
    pieces_.sum_lines(out);
  }

  void fill_areas(Interval heights, Strips bottom, const double* top, std::span<double> out) override {
    wanted_.clear();
    for (double& area : out) {
      if (wanted_.emplace_back(std::isnan(area)) != 0) area = 0;
    }
    for_each_part(heights, bottom, top, [&](Interval part, Interval /*scales*/) {
      add_inside(part, out.size(), [&](std::size_t i) -> std::optional<Trapezoid> {
        if (wanted_[i] == 0) return std::nullopt;
        return {{part, {feet[i], feet[i + 1]}, {heads[i], heads[i + 1]}}};
      });
    });
    pieces_.sum_areas(out);
  }

  [[nodiscard]] std::optional<BadValue> bad_density() const override { return pieces_.bad_value(); }
  [[nodiscard]] bool gave_up() const override { return pieces_.gave_up(); }
  [[nodiscard]] std::string method() const override {
    return fmt::format("pieces inside an outline of {} edges", mosaic.edges().size());
  }

 private:
  Pieces::Setting setting(const Terrain& terrain, const Usage& usage) const {
    Pieces::Setting chosen = setting_for(terrain, usage);
    // A density may well be undefined on the outline itself.
    chosen.counts = [&map = mosaic, hair = 1e-9 * region.length](Point point) {
      return std::ranges::all_of(
          std::array<Point, 4>{{{-hair, -hair}, {-hair, hair}, {hair, -hair}, {hair, hair}}},
          [&](Point step) {
            return map.meets({point.x + step.x, point.x + step.x}, {point.y + step.y, point.y + step.y});
          });
    };
    return chosen;
  }

  /// The trapezoids inside the outline, in a slab that holds none of its corners.
  void find_cells(Interval slab) {
    sides_.clear();
    mosaic.for_each_edge(slab, [&](const Edge& edge) {
      sides_.push_back({edge.x(slab.lo), slab.lo, edge.x(slab.hi), slab.hi, edge.jump});
    });
    std::ranges::sort(sides_, {}, [](const Edge& side) { return side.x0 + side.x1; });
    cells_.clear();
    double value = 0;
    for (std::size_t i = 0; i + 1 < sides_.size(); ++i) {
      value += sides_[i].jump;
      if (value > 0.5)
        cells_.push_back({slab, {sides_[i].x0, sides_[i + 1].x0}, {sides_[i].x1, sides_[i + 1].x1}});
    }
  }

  template <class Shape>
  void add_inside(Interval heights, std::size_t count, const Shape& shape_of) {
    corner_heights_.assign({heights.lo, heights.hi});
    mosaic.for_each_edge(heights, [&](const Edge& edge) {
      corner_heights_.insert(corner_heights_.end(),
                             {std::max(edge.y0, heights.lo), std::min(edge.y1, heights.hi)});
    });
    std::ranges::sort(corner_heights_);
    for (std::size_t k = 1; k < corner_heights_.size(); ++k) {
      const Interval slab{corner_heights_[k - 1], corner_heights_[k]};
      if (slab.width() <= 0) continue;
      find_cells(slab);
      for (std::size_t i = 0; i < count; ++i) {
        const std::optional<Trapezoid> shape = shape_of(i);
        if (!shape) continue;
        const Trapezoid part{slab, shape->row((slab.lo - heights.lo) / heights.width()),
                             shape->row((slab.hi - heights.lo) / heights.width())};
        if (std::isnan(part.bottom.width() + part.top.width())) continue;
        for (const Trapezoid& cell : cells_) add_overlap(part, cell, i);
      }
    }
  }

  /// Two trapezoids of the same heights overlap in one between each two crossings of their sides.
  void add_overlap(const Trapezoid& strip, const Trapezoid& cell, std::size_t owner) {
    std::array<double, 6> shares{0, 1};
    std::size_t count = 2;
    for (const auto strip_side : {&Interval::lo, &Interval::hi}) {
      for (const auto cell_side : {&Interval::lo, &Interval::hi}) {
        const double below = strip.bottom.*strip_side - cell.bottom.*cell_side;
        const double above = strip.top.*strip_side - cell.top.*cell_side;
        if (below * above < 0) shares[count++] = below / (below - above);
      }
    }
    std::partial_sort(shares.begin(), shares.begin() + std::ptrdiff_t(count),
                      shares.begin() + std::ptrdiff_t(count));
    const auto row = [&](double share) {
      const Interval bounds = cell.row(share);
      const auto inside = [&](double x) { return std::min(std::max(x, bounds.lo), bounds.hi); };
      return Interval{inside(strip.row(share).lo), inside(strip.row(share).hi)};
    };
    for (std::size_t k = 1; k < count; ++k) {
      const Interval y{std::lerp(cell.y.lo, cell.y.hi, shares[k - 1]),
                       std::lerp(cell.y.lo, cell.y.hi, shares[k])};
      pieces_.add_area({y, row(shares[k - 1]), row(shares[k])}, owner);
    }
  }

  Pieces pieces_;
  std::vector<std::uint8_t> wanted_;
  std::vector<double> corner_heights_;
  std::vector<Edge> sides_;
  std::vector<Trapezoid> cells_;
};

}  // namespace

std::unique_ptr<Sensor> make_outline_sensor(const Terrain& terrain, const Usage& usage) {
  return std::make_unique<OutlineSensor>(terrain, usage);
}

}  // namespace sweepsim::field
