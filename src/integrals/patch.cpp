#include "patch.hpp"

#include <utility>

namespace sweepsim::field {
namespace {

using Grid = Eigen::Matrix<double, max_terms, Patch::along>;
constexpr std::array bar_orders{2, 3, 5, 8, 13, 21, max_rule_points};

SWEEPSIM_VECTORISED void sum_over_height(const double* coefficients, int rows, int terms, double t,
                                         double* __restrict out) {
  constexpr int stride = 2 * (max_terms + 1);
  for (int first = 0; first < rows; first += 16) {
    std::array<double, 16> sum{};
    double previous = t;
    double current = 1;
    for (std::ptrdiff_t k = 0; k < terms; ++k) {
#pragma omp simd
      for (int i = 0; i < 16; ++i) sum[i] += current * coefficients[k * stride + first + i];
      previous = std::exchange(current, 2 * t * current - previous);
    }
    std::copy(sum.begin(), sum.end(), out + first);
  }
}

/// The density at the patch's nodes, raised by `offset`.
Grid sample(Interval panel, Interval slab, double offset, Evaluator& density) {
  std::array<double, Grid::SizeAtCompileTime + padding> x{};
  std::array<double, x.size()> y{};
  std::array<double, x.size()> values;
  for (int k = 0; k < Patch::along; ++k) {
    for (int i = 0; i < max_terms; ++i) {
      x[k * max_terms + i] = panel.lo + Chebyshev<max_terms>::nodes().shares[i] * panel.width();
      y[k * max_terms + i] = slab.lo + Chebyshev<Patch::along>::nodes().shares[k] * slab.width() + offset;
    }
  }
  density.points(x.data(), y.data(), Grid::SizeAtCompileTime, values.data());
  return Eigen::Map<Grid>(values.data());
}

}  // namespace

void Patch::prepare() {
  for (const int points : bar_orders) gauss_rule(points);
}

Patch::Verdict Patch::fit(Interval panel, Interval slab, const Surface& surface, Pieces& pieces) {
  const double bar_length = surface.usage.bar_length;
  const Enclosure box = pieces.atlas().encloser().enclose(panel, {slab.lo, slab.hi + bar_length});
  // An edge that runs one way is set apart by cutting the other way alone.
  const auto varies_in = [&](int axis) {
    return box.edges > Enclosure::max_edges || box.edges == 0 ||
           std::any_of(box.edge_slopes.begin(), box.edge_slopes.begin() + box.edges,
                       [&](const Gradient& slope) { return !slope[axis].is_zero(); });
  };
  if (!box.smooth()) return {varies_in(0), varies_in(1), true};
  Verdict verdict{.too_wide = !(box.rate[0] * panel.width() <= 2 * tolerance::resolved_features),
                  .too_tall = !(box.rate[1] * slab.width() <= 2 * tolerance::resolved_features),
                  .rate = box.rate};
  if (!verdict.good()) return verdict;
  if (box.rate[1] * bar_length > 4 * tolerance::resolved_features) return {true, true, true};

  const double bare = tolerance::bare_ground * surface.survey.usual_density;
  Grid line = sample(panel, slab, bar_length, pieces.values());
  Grid bar = Grid::Constant(missing);
  bool converged = false;
  for (const int points : bar_orders) {
    const Rule& rule = gauss_rule(points);
    const Grid coarse = std::exchange(bar, Grid::Zero());
    for (int k = 0; k < points; ++k)
      bar += rule.weights[k] * sample(panel, slab, rule.nodes[k] * bar_length, pieces.values());
    converged = ((bar - coarse).array().abs() <=
                 tolerance::between_rules * surface.usage.tolerance * (bar.array() + bare))
                    .all();
    if (converged) break;
  }
  if (!converged || !(line.array() >= -1e-12 * bare && line.array() < infinity).all())
    return {true, true, true};

  const auto& across = Chebyshev<max_terms>::nodes();
  int terms = 1;
  height_terms_ = 1;
  for (Grid* grid : {&line, &bar}) {
    // Against the smallest value, so that it holds for the narrowest strip too.
    const double allowed =
        tolerance::dropped_terms * surface.usage.tolerance * std::max(grid->minCoeff(), bare);
    const Grid partial = across.analyse.lazyProduct(*grid);
    *grid = partial.lazyProduct(Chebyshev<along>::nodes().analyse.transpose());
    const int needed = terms_needed(grid->cwiseAbs().rowwise().sum().eval(), allowed);
    const int height_needed = terms_needed(grid->cwiseAbs().colwise().sum().eval(), allowed / 16);
    // Two negligible terms, since every second one may vanish by symmetry.
    verdict.too_wide |= needed > max_terms - 2;
    verdict.too_tall |= height_needed > along - 2;
    grid->bottomRows(max_terms - needed).setZero();
    terms = std::max(terms, needed);
    height_terms_ = std::max(height_terms_, height_needed);
  }
  if (!verdict.good()) return verdict;

  coefficients_.setZero();
  for (int power = 0; power < terms; ++power) {
    coefficients_.row(2 * power) =
        across.powers.row(power).lazyProduct(line) * (panel.width() / 2 / (power + 1));
    coefficients_.row(2 * power + 1) = across.powers.row(power).lazyProduct(bar) * bar_length;
  }
  slice_ = {.panel = panel};
  slice_.terms = terms;
  slab_ = slab;
  sliced_at_ = missing;
  return verdict;
}

const PanelPolynomials& Patch::slice(double y) {
  if (std::exchange(sliced_at_, y) == y) return slice_;
  sum_over_height(coefficients_.data(), 2 * slice_.terms + 1, height_terms_,
                  (y - slab_.middle()) * 2 / slab_.width(), slice_.coefficients.data());
  find_ends(slice_);
  return slice_;
}

}  // namespace sweepsim::field
