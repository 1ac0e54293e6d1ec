#pragma once

#include <optional>

#include "sensor.hpp"

namespace sweepsim::field {

/// A height at which `formula` is not finite or, with `positive`, not above zero.
std::optional<BadValue> find_bad_height(const Formula& formula, double length, bool positive);

/// Fills in `region.mean_width` and `survey`; the walls must be sound. Returns a place where the density is
/// negative or not finite, if it finds one.
std::optional<BadValue> survey(Terrain& terrain);

/// About how many smooth pieces one strip meets in one step.
double pieces_a_step(const Terrain& terrain, const Usage& usage);

struct TotalWorkload {
  double value = 0;
  bool exact = true;  ///< false where the region has too many features and was sampled
};

/// The region's whole workload, in well under a second.
TotalWorkload total_workload(const Terrain& terrain);

}  // namespace sweepsim::field
