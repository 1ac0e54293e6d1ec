#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "sweepsim/field/interval.hpp"

namespace sweepsim::field {

/// A straight edge with y0 < y1, across which the value rises by `jump` from left to right.
struct Edge {
  double x0, y0, x1, y1, jump;
  [[nodiscard]] double x(double y) const { return x0 + (x1 - x0) * ((y - y0) / (y1 - y0)); }
};

/// A map that is constant on polygons: a field with holes, a raster or Voronoi cells alike. Its value at a
/// point is the sum of the jumps to the left, so its integrals have closed forms.
class Mosaic {
 public:
  explicit Mosaic(std::vector<Edge> edges);

  [[nodiscard]] const std::vector<Edge>& edges() const { return edges_; }
  [[nodiscard]] Interval x_range() const { return x_range_; }
  [[nodiscard]] double total() const;

  /// Whether the value is above zero anywhere in the box.
  [[nodiscard]] bool meets(Interval x, Interval y) const;

  /// The values at rising `xs` on one line.
  [[nodiscard]] std::vector<double> row(double y, std::span<const double> xs) const;

  /// Calls `visit` once for each edge that reaches into the heights `y`, in a fixed order.
  template <class Visit>
  void for_each_edge(Interval y, Visit visit) const {
    const std::size_t first = bin(y.lo);
    for (std::size_t k = first, last = bin(y.hi); k <= last; ++k) {
      for (const std::uint32_t index : bins_[k]) {
        const Edge& edge = edges_[index];
        if (edge.y1 > y.lo && edge.y0 < y.hi && (k == first || bin(edge.y0) == k)) visit(edge);
      }
    }
  }

 private:
  [[nodiscard]] std::size_t bin(double y) const {
    return std::size_t(std::clamp(y * bins_per_height_, 0.0, double(bins_.size() - 1)));
  }

  std::vector<Edge> edges_;
  std::vector<std::vector<std::uint32_t>> bins_;
  double bins_per_height_ = 1;
  Interval x_range_{infinity, -infinity};
};

}  // namespace sweepsim::field
