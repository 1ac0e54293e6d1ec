#include "sweepsim/field/mosaic.hpp"

#include <array>
#include <numeric>
#include <utility>

namespace sweepsim::field {
namespace {

/// The mean of max(0, d), where d runs straight from `first` to `last`.
double mean_positive_part(double first, double last) {
  if (first >= 0 && last >= 0) return (first + last) / 2;
  if (first <= 0 && last <= 0) return 0;
  const double peak = std::max(first, last);
  return peak * peak / (2 * std::abs(first - last));
}

}  // namespace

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

void Mosaic::add_left_of(Interval y, const double* bottom, const double* top, std::span<double> sums) const {
  const double inverse_height = 1 / y.width();
  for_each_edge(y, [&](const Edge& edge) {
    const double low = std::max(edge.y0, y.lo);
    const double high = std::min(edge.y1, y.hi);
    const double x_low = edge.x(low);
    const double x_high = edge.x(high);
    const double low_share = (low - y.lo) * inverse_height;
    const double high_share = (high - y.lo) * inverse_height;
    const double weight = edge.jump * (high - low);
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const double lean = top[i] - bottom[i];
      sums[i] += weight * mean_positive_part(bottom[i] + lean * low_share - x_low,
                                             bottom[i] + lean * high_share - x_high);
    }
  });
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
