#pragma once

#include <string>
#include <vector>

#include "sweepsim/model/problem.hpp"

namespace sweepsim::theory {

/// How `problem` departs from the closed loop that all the theorems are about; empty if it does not.
std::string departure_from_theory(const model::Problem& problem);

/// √((n-1)/n): the most that one agent's excess can be of √H.
double excess_share(std::int64_t agents);

/// The corrected bound on √H(t), which holds until bars collide. docs/theory.md derives it.
class Envelope {
 public:
  /// `density` bounds ρ inside the region. The cost does not depend on the number of agents or steps.
  Envelope(const model::Problem& problem, field::Interval density, double starting_energy);

  /// Why there is no envelope; empty if there is one. The other calls need one.
  [[nodiscard]] const std::string& obstacle() const { return obstacle_; }

  /// Constant from T_p on, as H is.
  double operator()(double time) const;
  /// At least the integral of √H over the partition phase, as the solver sums it.
  [[nodiscard]] double integral() const;

 private:
  [[nodiscard]] double after(std::size_t band, double duration) const;

  std::string obstacle_;
  double partition_time_;
  double decay_ = 0;
  double euler_factor_ = 1;
  std::vector<double> forcing_;  // in each of the equal bands of time
  std::vector<double> starts_;   // the envelope where each band starts, and at T_p
};

}  // namespace sweepsim::theory
