#pragma once

#include "state.hpp"

namespace sweepsim::stepping {

/// What one stage of a Runge-Kutta step does with its rates. `sum` collects the weighted rates, and `trial`
/// is the state that the next stage sees.
struct Weights {
  enum Kind : std::uint8_t {
    first,   ///< sum = rate, and trial = now + reach rate
    middle,  ///< sum += weight rate, and trial = now + reach rate
    last,    ///< trial = now + reach (sum + rate)
  };

  Kind kind;
  double reach;
  double weight = 1;
};

/// One quantity in the three states.
struct Versions {
  const double* now;
  double* sum;
  double* trial;
};

/// Updates a quantity whose rates are known.
void update(Versions quantity, std::span<const double> rate, const Weights& weights);

/// One stage for a stretch of a tile. The trial state may be the one that it reads.
struct FusedStage {
  Versions position, workload;
  const State& source;
  Weights weights;
  double climb;                ///< v
  std::optional<double> gain;  ///< with this the speeds are found, and stored at a first or last stage
  double* speed;
  const double* line;
  const double* bar;

  std::size_t next = 0;      ///< the first agent, and bar, that has not been updated
  double left_workload = 0;  ///< that of the agent before it, as it was
};

inline constexpr int most_fused_terms = 8;

/// Moves `next` on in whole vectors, until it reaches `end`. L and B come from `panel`, for as long as the
/// bars are inside it, or without one from the arrays.
void fuse(FusedStage& stage, const field::PanelPolynomials* panel, std::size_t end);

}  // namespace sweepsim::stepping
