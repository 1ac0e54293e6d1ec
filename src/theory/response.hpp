#pragma once

#include "sweepsim/model/problem.hpp"

// How strongly a law that is written in formulas answers small changes. The problem must have one.
namespace sweepsim::theory {

/// The most x that one unit of position spans.
inline double greatest_stretch(const field::Terrain& terrain) {
  return terrain.region.follow_walls ? terrain.survey.widest / terrain.region.mean_width : 1;
}

/// The law's κ: how its speed changes with a workload, where that is steepest of the states tried.
double workload_gain(const model::Problem& problem);

/// A bound on how fast any mode of the closed loop turns or decays, linearised at those states.
double fastest_response(const model::Problem& problem);

/// Whether the law is a fixed linear function of the two workloads, as the paper's is.
bool is_like_the_papers(const model::Problem& problem);

bool is_finite_at_start(const model::Problem& problem, const field::Formula& formula);

}  // namespace sweepsim::theory
