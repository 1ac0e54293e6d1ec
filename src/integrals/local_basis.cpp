#include "local_basis.hpp"

#include <Eigen/LU>
#include <numbers>
#include <utility>

namespace sweepsim::field {
namespace {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// Chebyshev's extrema, each as far as can be from those before it, so that any first few are well spread
/// too.
std::vector<double> spread_nodes(std::size_t count) {
  std::vector<double> nodes(count);
  for (std::size_t k = 0; k < count; ++k)
    nodes[k] = std::cos(std::numbers::pi * double(k) / double(count - 1));
  std::swap(nodes[0], nodes[count / 2]);
  for (auto next = nodes.begin() + 1; next != nodes.end(); ++next) {
    const auto distance = [&](double node) {
      double product = 1;
      for (auto earlier = nodes.begin(); earlier != next; ++earlier) product *= std::abs(node - *earlier);
      return product;
    };
    std::iter_swap(next, std::ranges::max_element(next, nodes.end(), {}, distance));
  }
  return nodes;
}

std::vector<double> inverse_of(const Matrix& matrix) {
  const Matrix inverse = matrix.partialPivLu().inverse();
  return {inverse.data(), inverse.data() + inverse.size()};
}

}  // namespace

void add_chebyshev(double s, double weight, std::size_t count, double* sums) {
  double previous = s;
  double current = 1;
  for (std::size_t k = 0; k < count; ++k) {
    sums[k] += weight * current;
    previous = std::exchange(current, 2 * s * current - previous);
  }
}

LocalBasis::LocalBasis(std::size_t count)
    : heights(spread_nodes(count)), powers(std::min(max_powers, count)), size(index(powers, 0)) {
  Matrix values = Matrix::Zero(Eigen::Index(size), Eigen::Index(size));
  for (std::size_t j = 0; j < powers; ++j) {
    for (std::size_t k = 0; k + j < count; ++k) {
      for (std::size_t power = 0; power < powers; ++power) {
        add_chebyshev(heights[k], std::pow(offsets[j], power), count - power,
                      &values(Eigen::Index(index(j, k)), Eigen::Index(index(power, 0))));
      }
    }
  }
  to_terms = inverse_of(values);
  to_line_terms = inverse_of(values.topLeftCorner(count, count));
}

}  // namespace sweepsim::field
