#include "response.hpp"

#include <Eigen/Core>

#include "model/laws/formula_law.hpp"

namespace sweepsim::theory {
namespace {

using Law = model::FormulaLaw;
using Values = std::vector<double>;

/// Slopes taken over powers of two are exact for a linear law.
double power_of_two(double value) { return value > 0 ? std::ldexp(1, std::ilogb(value)) : 1; }

/// The variables when a share `progress` of the region is shared out, with the right agent ahead of the left
/// by the share `lead`.
Values usual_values(const model::Problem& problem, double progress, double lead) {
  const Law& law = *problem.formulas;
  const field::Terrain& terrain = problem.terrain;
  const double width = terrain.region.mean_width / double(problem.agents);
  const double line = terrain.survey.usual_density * width;
  Values values(law.t() + 1);
  values[law.t()] = progress * problem.partition_time();
  values[law.y()] = problem.speed * values[law.t()];
  const double workload = line * (values[law.y()] + problem.bar_length);
  for (const auto& [pair, size] : {std::pair{Law::m, workload}, {Law::line, line}, {Law::width, width}}) {
    values[pair] = power_of_two(size);
    values[pair + 1] = values[pair] * (1 + lead);
  }
  values[Law::rate] = values[Law::rate + 1] = std::ranges::min(problem.rates);
  values[Law::bar] = terrain.survey.usual_density * problem.bar_length;
  values[Law::x] = terrain.survey.x_range.middle();
  return values;
}

/// Of each formula by each variable, over a short secant, so that a switch has a finite slope.
Eigen::MatrixXd slopes_at(const Law& law, const Values& values) {
  Eigen::MatrixXd slopes(law.rates.size(), law.y());
  for (Eigen::Index variable = 0; variable < slopes.cols(); ++variable) {
    const double change = power_of_two(std::abs(values[variable])) / 64;
    Values above = values;
    Values below = values;
    above[variable] += change;
    below[variable] -= change;
    for (Eigen::Index k = 0; k < slopes.rows(); ++k) {
      const double slope =
          (field::evaluate(law.rates[k], above) - field::evaluate(law.rates[k], below)) / (2 * change);
      slopes(k, variable) = std::isfinite(slope) ? std::abs(slope) : 0;
    }
  }
  return slopes;
}

Eigen::MatrixXd steepest_slopes(const model::Problem& problem) {
  const Law& law = *problem.formulas;
  Eigen::MatrixXd steepest = Eigen::MatrixXd::Zero(std::ssize(law.rates), Eigen::Index(law.y()));
  for (const double progress : {0.125, 0.5, 1.0}) {
    for (const double lead : {0.0, 0.125, -0.125})
      steepest = steepest.cwiseMax(slopes_at(law, usual_values(problem, progress, lead)));
  }
  return steepest;
}

/// The largest eigenvalue of a matrix without negative entries, from the growth of its powers.
double growth_rate(Eigen::MatrixXd matrix) {
  double logarithm = 0;
  for (int squarings = 0; squarings < 16; ++squarings) {
    const double size = matrix.maxCoeff();
    if (!(size > 0)) return 0;
    logarithm += std::ldexp(std::log(size), -squarings);
    matrix = (matrix / size).lazyProduct(matrix / size).eval();
  }
  return std::exp(logarithm);
}

}  // namespace

double workload_gain(const model::Problem& problem) {
  const Eigen::MatrixXd slopes = steepest_slopes(problem);
  return (slopes(0, Law::m) + slopes(0, Law::m + 1)) / 2;
}

double fastest_response(const model::Problem& problem) {
  const field::Terrain& terrain = problem.terrain;
  const double stretch = greatest_stretch(terrain);
  const double density = terrain.survey.density.hi * stretch;
  const Eigen::MatrixXd slopes = steepest_slopes(problem);
  // In the shortest wave, each agent's quantity changes by twice what one bar does to it.
  const auto by_pair = [&](Eigen::Index pair) { return 2 * (slopes.col(pair) + slopes.col(pair + 1)); };

  // The unknowns are a bar's position, its states, and the work that it has passed to its left.
  const Eigen::Index states = slopes.rows() - 1;
  const Eigen::Index work = states + 1;
  Eigen::MatrixXd loop = Eigen::MatrixXd::Zero(work + 1, work + 1);
  loop.col(0).head(work) =
      density * by_pair(Law::line) + stretch * (by_pair(Law::width) + slopes.col(Law::x));
  loop.block(0, 1, work, states) = slopes.rightCols(states);
  loop.col(work).head(work) = by_pair(Law::m);
  loop.row(work) = density * problem.bar_length * loop.row(0);
  loop(work, 0) += density * problem.speed;
  return growth_rate(loop);
}

bool is_like_the_papers(const model::Problem& problem) {
  using field::Op;
  constexpr int other = 2;
  std::vector<int> degrees;
  for (const field::Node& node : problem.formulas->rates.front().nodes()) {
    const auto of = [&](int operand) { return operand < 0 ? 0 : degrees[operand]; };
    const int highest = std::max({of(node.a), of(node.b), of(node.c)});
    if (node.op == Op::variable) {
      degrees.push_back(node.variable() <= Law::m + 1 ? 1 : other);
    } else if (node.op == Op::multiply) {
      degrees.push_back(std::min(other, of(node.a) + of(node.b)));
    } else {
      const bool is_linear = node.op == Op::add || node.op == Op::subtract || node.op == Op::negate ||
                             (node.op == Op::divide && of(node.b) == 0);
      degrees.push_back(is_linear || highest == 0 ? highest : other);
    }
  }
  return degrees.back() < other;
}

bool is_finite_at_start(const model::Problem& problem, const field::Formula& formula) {
  return std::ranges::any_of(std::array{0.0, 0.125, -0.125}, [&](double lead) {
    return std::isfinite(field::evaluate(formula, usual_values(problem, 0, lead)));
  });
}

}  // namespace sweepsim::theory
