#include "sweepsim/field/mosaic.hpp"

#include <array>
#include <numeric>
#include <utility>

#include "sweepsim/field/simd.hpp"

namespace sweepsim::field {
namespace {

/// An edge within a slab: its ends' x, and their heights as shares of the slab's.
struct Piece {
  double x_low, x_high, low_share, high_share, weight;
};

/// Adds the weight times the mean of max(0, d), where d is each boundary's distance to the right of the
/// piece.
SWEEPSIM_VECTORISED void add_pieces(std::span<const Piece> pieces, const double* bottom, const double* top,
                                    std::size_t count, double* __restrict sums) {
  for (std::size_t first = 0; first < count; first += 8) {
    for (const Piece piece : pieces) {
#pragma omp simd
      for (std::size_t lane = 0; lane < 8; ++lane) {
        const std::size_t i = first + lane;
        const double lean = top[i] - bottom[i];
        const double low = bottom[i] + lean * piece.low_share - piece.x_low;
        const double high = bottom[i] + lean * piece.high_share - piece.x_high;
        const double spread = std::abs(low) + std::abs(high);
        const double positive = (spread + (low + high)) / 2;
        sums[i] += piece.weight / 2 * positive * (positive / (spread + 1e-300));
      }
    }
  }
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
  std::array<Piece, 64> pieces;
  std::size_t held = 0;
  const auto flush = [&] {
    add_pieces({pieces.data(), std::exchange(held, 0)}, bottom, top, sums.size(), sums.data());
  };
  for_each_edge(y, [&](const Edge& edge) {
    const double low = std::max(edge.y0, y.lo);
    const double high = std::min(edge.y1, y.hi);
    const double lean = (edge.x1 - edge.x0) / (edge.y1 - edge.y0);
    pieces[held++] = {edge.x0 + lean * (low - edge.y0), edge.x0 + lean * (high - edge.y0),
                      (low - y.lo) * inverse_height, (high - y.lo) * inverse_height,
                      edge.jump * (high - low)};
    if (held == pieces.size()) flush();
  });
  flush();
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
