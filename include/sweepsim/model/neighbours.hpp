#pragma once

#include <cstddef>

namespace sweepsim::model {

/// All that a block of agents knows of the others.
class Neighbours {
 public:
  virtual ~Neighbours() = default;

  /// Swaps `count` values with the blocks on both sides. Where there is none, that side's input is untouched.
  virtual void exchange(const double* to_left, const double* to_right, double* from_left, double* from_right,
                        std::size_t count) = 0;
};

}  // namespace sweepsim::model
