#pragma once

#include <span>
#include <vector>

#include "communicator.hpp"

namespace sweepsim::parallel {

struct Moments {
  double sum = 0;
  double spread = 0;  ///< the sum of squared distances from the mean
};

/// Collective, three reductions. Each row is this rank's part of a list of `total_count` finite values, at
/// most 2^27. The results have the same bits however the lists are divided.
std::vector<Moments> exact_moments(Communicator& comm, const std::vector<std::span<const double>>& rows,
                                   std::int64_t total_count);

}  // namespace sweepsim::parallel
