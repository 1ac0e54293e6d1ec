#pragma once

#include <deque>

#include "sweepsim/model/law.hpp"

namespace sweepsim::model {

LawInfo dsca_law();
LawInfo balanced_law();
LawInfo static_law();
LawInfo stripes_law();
LawInfo oracle_law();

inline std::deque<LawInfo> built_in_laws() {
  return {dsca_law(), balanced_law(), static_law(), stripes_law(), oracle_law()};
}

/// The paper's rule: each bar moves toward the neighbour that reports more.
void steer_by_difference(const double* left, const double* right, double gain, std::size_t bars,
                         double* speed);

template <class Kind>
std::unique_ptr<Law> make_law(const Problem& problem) {
  return std::make_unique<Kind>(problem);
}

}  // namespace sweepsim::model
