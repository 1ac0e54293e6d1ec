#pragma once

#include "state.hpp"

namespace sweepsim::stepping {

/// All that gives the state's time derivative at one stage.
struct Derivative {
  double climb;                   ///< v
  std::span<const double> speed;  ///< u
  std::span<const double> line;   ///< L
  std::span<const double> bar;    ///< B
  model::Arrays of_law;
};

/// The three updates of a Runge-Kutta step. `sum` collects the weighted derivatives.
struct Update {
  Derivative rate;
  const State& now;
  const State& sum;
  const State& trial;

  /// sum = rate, and trial = now + reach rate
  void first(double reach) const;
  /// sum += weight rate, and trial = now + reach rate
  void middle(double weight, double reach) const;
  /// trial = now + reach (sum + rate)
  void last(double reach) const;
};

}  // namespace sweepsim::stepping
