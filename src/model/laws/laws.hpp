#pragma once

#include "model/steering.hpp"
#include "sweepsim/model/law.hpp"

namespace sweepsim::model {

LawSpec dsca_law();
LawSpec balanced_law();
LawSpec static_law();
LawSpec stripes_law();
LawSpec oracle_law();
LawSpec relay_law();
LawSpec custom_law();

/// A law that a program has registered.
LawSpec plugged_in(const LawInfo& info);
/// Makes a law known by its name.
void add_law(const LawSpec& law);

/// The paper's rule: each bar moves toward the neighbour that reports more.
void steer_by_difference(double gain, std::span<const double> left, std::span<const double> right,
                         std::span<double> speed);

template <class Kind>
std::unique_ptr<Steering> make_steering(const Problem& problem) {
  return std::make_unique<Kind>(problem);
}

inline Declaration needs_nothing(const Problem& /*problem*/) { return {.steers_blind = true}; }

}  // namespace sweepsim::model
