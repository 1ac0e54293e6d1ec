#pragma once

#include <limits>

// Every threshold by which a method of integration judges itself. Most are multiples of `solver.tolerance`.
namespace sweepsim::field::tolerance {

inline constexpr double usual = 1e-8;
inline constexpr double least = 1e-12;
inline constexpr double most = 1e-2;

/// A density of which one strip meets more smooth pieces in a step is refused.
inline constexpr double most_pieces = 2e6;

/// Between two sums of neighbouring orders. The finer one, which is kept, is far better.
inline constexpr double between_rules = 0.3;
/// On the terms that a table drops, in each direction.
inline constexpr double dropped_terms = 0.25;
/// On the last terms of a local fit, which are kept. The next ones are at least twenty times smaller.
inline constexpr double last_terms = 10;

/// An error is judged against at least this share of the usual density, so that bare ground is not refined
/// for ever.
inline constexpr double bare_ground = 0.03;
/// A piece that can change an integral by no more than this share of its allowance needs no closer look.
inline constexpr double negligible_piece = 1e-2;
/// A wave or peak lower than this share of the tolerance, times the usual density, is no feature.
inline constexpr double negligible_feature = 1e-4;

/// A stretch this many features long is still too short to hide one between quadrature points.
inline constexpr double resolved_features = 8;
/// The share of a feature that a bar may cross in a step which Runge-Kutta is to account for.
inline constexpr double features_a_move = 0.25;
/// The share of a feature that the bars may climb in a long window. They seldom stray a tenth as far
/// sideways.
inline constexpr double features_a_window = 0.6;

/// What rounding does to a coordinate, with a margin.
inline constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();

}  // namespace sweepsim::field::tolerance
