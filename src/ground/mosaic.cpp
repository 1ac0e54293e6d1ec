#include "mosaic.hpp"

#include <numeric>
#include <utility>

namespace sweepsim::field {

Mosaic::Mosaic(std::vector<Edge> edges) : edges_(std::move(edges)) {
  double top = 0;
  double summed_height = 0;
  for (const Edge& edge : edges_) {
    top = std::max(top, edge.y1);
    summed_height += edge.y1 - edge.y0;
    x_range_ = hull(x_range_, Interval::spanning(edge.x0, edge.x1));
  }
  // An edge then stands in about three bins.
  bins_.resize(edges_.empty()
                   ? 1
                   : std::size_t(std::clamp(2 * top * double(edges_.size()) / summed_height, 1.0, 65536.0)));
  bins_per_height_ = top > 0 ? double(bins_.size()) / top : 1;
  for (std::uint32_t index = 0; index < edges_.size(); ++index) {
    for (std::size_t k = bin(edges_[index].y0); k <= bin(edges_[index].y1); ++k) bins_[k].push_back(index);
  }
}

double Mosaic::total() const {
  long double sum = 0;
  for (const Edge& edge : edges_) {
    sum +=
        static_cast<long double>(edge.jump) * (edge.y1 - edge.y0) * (x_range_.hi - (edge.x0 + edge.x1) / 2);
  }
  return double(sum);
}

bool Mosaic::meets(Interval x, Interval y) const {
  bool has_edge = false;
  double at_corner = 0;
  for_each_edge({y.lo, std::nextafter(y.hi, infinity)}, [&](const Edge& edge) {
    const Interval span =
        Interval::spanning(edge.x(std::max(y.lo, edge.y0)), edge.x(std::min(y.hi, edge.y1)));
    has_edge |= span.lo < x.hi && span.hi > x.lo;
    if (edge.y0 <= y.lo && edge.x(y.lo) <= x.lo) at_corner += edge.jump;
  });
  return has_edge || at_corner > 0;
}

std::vector<double> Mosaic::row(double y, std::span<const double> xs) const {
  std::vector<double> values(xs.size());
  for_each_edge({y, std::nextafter(y, infinity)}, [&](const Edge& edge) {
    const auto first = std::size_t(std::ranges::lower_bound(xs, edge.x(y)) - xs.begin());
    if (first < values.size()) values[first] += edge.jump;
  });
  std::partial_sum(values.begin(), values.end(), values.begin());
  return values;
}

}  // namespace sweepsim::field
