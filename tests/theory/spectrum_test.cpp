#include "theory/spectrum.hpp"

#include <gtest/gtest.h>

#include <Eigen/Eigenvalues>
#include <numbers>

namespace sweepsim::theory {
namespace {

/// Of the form Σ (z_{i+1} - z_i)², where z is `basis` times the unknowns.
Eigen::VectorXd dense_eigenvalues(const Eigen::MatrixXd& basis) {
  const Eigen::MatrixXd differences = basis.bottomRows(basis.rows() - 1) - basis.topRows(basis.rows() - 1);
  const Eigen::MatrixXd form = differences.transpose().lazyProduct(differences);
  return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(form, Eigen::EigenvaluesOnly).eigenvalues();
}

TEST(Spectrum, AgreesWithADenseSolver) {
  for (const int n : {2, 3, 4, 5, 6, 7, 16, 33, 100}) {
    SCOPED_TRACE(n);
    Eigen::MatrixXd elimination = Eigen::MatrixXd::Identity(n, n - 1);
    elimination.row(n - 1).setConstant(-1);
    const Eigen::VectorXd gamma = dense_eigenvalues(elimination);
    const double rounding = 1e-14 * gamma(n - 2);
    EXPECT_NEAR(gamma_eigenvalues(n).lo, gamma(0), rounding);
    EXPECT_NEAR(gamma_eigenvalues(n).hi, gamma(n - 2), rounding);

    const Eigen::VectorXd chain = dense_eigenvalues(Eigen::MatrixXd::Identity(n, n));
    for (int mode = 0; mode < n; ++mode) EXPECT_NEAR(chain_eigenvalue(mode, n), chain(mode), 4e-14);
  }
}

TEST(Spectrum, MatchesTheFiguresForFiveAgents) {
  EXPECT_NEAR(gamma_eigenvalues(5).lo, 0.5442935, 5e-8);
  EXPECT_NEAR(gamma_eigenvalues(5).hi, 7.1999882, 5e-8);
}

TEST(Spectrum, KeepsItsDigitsInHugeTeams) {
  for (const double n : {1e6, 1e8}) {
    // The terms left out are smaller by a factor of n² or so.
    const double angle = std::numbers::pi / n;
    const field::Interval gamma = gamma_eigenvalues(std::int64_t(n));
    EXPECT_NEAR(chain_eigenvalue(1, std::int64_t(n)) / (angle * angle), 1, 1e-11);
    EXPECT_NEAR(gamma.lo / std::pow(std::numbers::pi / (n - 1), 2), 1, 1e-11);
    EXPECT_NEAR(gamma.hi / (n + 2), 1, 1e-11);
  }
}

}  // namespace
}  // namespace sweepsim::theory
