#include "patch.hpp"

#include <numbers>
#include <utility>

#include "sampler.hpp"
#include "sweepsim/field/simd.hpp"

namespace sweepsim::field {
namespace {

/// Relative to the smallest value on the patch, so that it holds for the narrowest strip too.
constexpr double fit_tolerance = 5e-10;
using Grid = Eigen::Matrix<double, Patch::across, Patch::along>;

template <int size>
struct Chebyshev {
  std::array<double, size> shares{};          // the nodes, from 0 to 1
  Eigen::Matrix<double, size, size> analyse;  // values to coefficients
  Eigen::Matrix<double, size, size> powers;   // coefficients to those of t^k

  Chebyshev() {
    powers.setZero();
    for (int k = 0; k < size; ++k) {
      const double angle = std::numbers::pi * (k + 0.5) / size;
      shares[k] = (1 + std::cos(angle)) / 2;
      for (int degree = 0; degree < size; ++degree) {
        analyse(degree, k) = (degree == 0 ? 1.0 : 2.0) / size * std::cos(degree * angle);
      }
      if (k < 2) {
        powers(k, k) = 1;
      } else {
        powers.col(k) = -powers.col(k - 2);
        powers.col(k).tail(size - 1) += 2 * powers.col(k - 1).head(size - 1);
      }
    }
  }
};

const Chebyshev<Patch::across> across_nodes;
const Chebyshev<Patch::along> along_nodes;

/// How many leading terms must stay so that the dropped ones sum to less than `allowed`.
template <class Sizes>
int terms_needed(const Sizes& sizes, double allowed) {
  auto terms = int(sizes.size());
  for (double dropped = sizes[terms - 1]; terms > 1 && dropped <= allowed; dropped += sizes[terms - 1])
    --terms;
  return terms;
}

SWEEPSIM_VECTORISED void sum_over_height(const double* coefficients, int terms, double t,
                                         double* __restrict out) {
  constexpr int size = 2 * max_terms;
  std::array<double, size> sum{};
  double previous = t;
  double current = 1;
  for (std::ptrdiff_t k = 0; k < terms; ++k) {
#pragma omp simd
    for (int i = 0; i < size; ++i) sum[i] += current * coefficients[k * size + i];
    previous = std::exchange(current, 2 * t * current - previous);
  }
  std::copy(sum.begin(), sum.end(), out);
}

}  // namespace

Patch::Verdict Patch::fit(Interval panel, Interval slab, const Demand& demand, Quadrature& quadrature) {
  const double bar_length = demand.bar_length;
  const Enclosure box = quadrature.inspector().enclose(panel, {slab.lo, slab.hi + bar_length});
  Verdict verdict{.too_wide = !(box.rate[0] * panel.width() <= 2 * tame_features),
                  .too_tall = !(box.rate[1] * slab.width() <= 2 * tame_features),
                  .not_smooth = !box.smooth()};
  if (!verdict.good()) return verdict;
  if (box.rate[1] * demand.step_rise > 0.999 || box.rate[1] * bar_length > 4 * tame_features) {
    return {.not_smooth = true};
  }

  std::array<double, across + padding> positions{};
  std::array<double, across + padding> values{};
  for (int i = 0; i < across; ++i) positions[i] = panel.lo + across_nodes.shares[i] * panel.width();
  bool sound = true;
  const auto add_level = [&](double offset, double weight, Grid& grid) {
    for (int k = 0; k < along; ++k) {
      const double y = slab.lo + along_nodes.shares[k] * slab.width() + offset;
      quadrature.rows().row(positions.data(), y, across, values.data());
      const Eigen::Map<Eigen::Matrix<double, across, 1>> column(values.data());
      sound &= (column.array() >= 0 && column.array() < infinity).all();
      grid.col(k) += weight * column;
    }
  };
  const auto bar_sums = [&](int points) {
    const Rule& rule = gauss_rule(points);
    Grid grid = Grid::Zero();
    for (int k = 0; k < points; ++k)
      add_level(rule.nodes[k] * bar_length, rule.weights[k] * bar_length, grid);
    return grid;
  };
  Grid line = Grid::Zero();
  add_level(bar_length, 1, line);
  Grid bar = bar_sums(2);
  bool converged = false;
  for (const int points : {3, 5, 8, 13, 21, max_rule_points}) {
    const Grid coarse = std::exchange(bar, bar_sums(points));
    // The finer rule, which is kept, is better by orders of magnitude.
    converged = ((bar - coarse).array().abs() <= 10 * fit_tolerance * bar.array()).all();
    if (converged || !sound) break;
  }
  if (!sound || !converged) return {.not_smooth = true};

  int terms = 1;
  height_terms_ = 1;
  for (Grid* grid : {&line, &bar}) {
    const double allowed = fit_tolerance * grid->minCoeff();
    const Grid partial = across_nodes.analyse.lazyProduct(*grid);
    *grid = partial.lazyProduct(along_nodes.analyse.transpose());
    const int needed = terms_needed(grid->cwiseAbs().rowwise().sum().eval(), allowed);
    const int height_needed = terms_needed(grid->cwiseAbs().colwise().sum().eval(), allowed);
    // Two negligible terms, since every second one may vanish by symmetry.
    verdict.too_wide |= needed > across - 2;
    verdict.too_tall |= height_needed > along - 2;
    grid->bottomRows(across - needed).setZero();
    terms = std::max(terms, grid == &line ? needed + 1 : needed);
    height_terms_ = std::max(height_terms_, height_needed);
  }
  if (!verdict.good()) return verdict;

  coefficients_.setZero();
  coefficients_.middleRows<across>(1) = across_nodes.powers.lazyProduct(line);
  for (int power = 1; power <= across; ++power) coefficients_.row(power) *= panel.width() / 2 / power;
  coefficients_.middleRows<across>(max_terms) = across_nodes.powers.lazyProduct(bar);
  slice_.polynomials.panel = panel;
  slice_.polynomials.terms = terms;
  slab_ = slab;
  sliced_at_ = missing;
  return verdict;
}

const Patch::Slice& Patch::slice(double y) {
  if (y == sliced_at_) return slice_;
  sliced_at_ = y;
  auto& sliced = slice_.polynomials.coefficients;
  sum_over_height(coefficients_.data(), height_terms_, (y - slab_.middle()) * 2 / slab_.width(),
                  sliced.data());
  double even = 0;
  double odd = 0;
  for (int power = 0; power < slice_.polynomials.terms; power += 2) {
    even += sliced[power];
    odd += sliced[power + 1];
  }
  slice_.at_start = even - odd;
  slice_.at_end = even + odd;
  return slice_;
}

}  // namespace sweepsim::field
