#pragma once

#include <vector>

#include "kernels.hpp"

namespace sweepsim::field {

/// The polynomials of a local fit: a power of the offset from the anchor, times a Chebyshev polynomial in
/// height, up to a total degree. Both variables run from -1 to 1. Terms go by power, and samples by offset.
struct LocalBasis {
  static constexpr std::size_t max_size = max_powers * max_heights;
  static constexpr std::array<double, max_powers> offsets{0, 1, -1, 0.6, -0.6};

  explicit LocalBasis(std::size_t count);

  /// Offset j is sampled at the first `heights.size() - j` heights.
  [[nodiscard]] std::size_t index(std::size_t j, std::size_t k) const {
    return j * heights.size() - j * (j - 1) / 2 + k;
  }

  std::vector<double> heights;
  std::size_t powers;
  std::size_t size;
  std::vector<double> to_terms;       ///< from all samples, by term
  std::vector<double> to_line_terms;  ///< from one sample at each height, by term
};

/// The first `count` Chebyshev polynomials at `s`, times `weight`, are added to `sums`.
void add_chebyshev(double s, double weight, std::size_t count, double* sums);

}  // namespace sweepsim::field
