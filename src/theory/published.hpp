#pragma once

#include "guarantees.hpp"

namespace sweepsim::theory {

/// The paper's Theorems 3.2 and 3.3 and Corollary 3.1, as printed. There must be no
/// `departure_from_theory`.
Claims published_claims(const model::Problem& problem, field::Interval density, std::int64_t intervals,
                        double starting_energy, double narrowest_gap);

}  // namespace sweepsim::theory
