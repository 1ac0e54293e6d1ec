#pragma once

#include <span>

#include "formula/simd.hpp"
#include "stage.hpp"

namespace sweepsim::model {

/// Caps the bars' speed over the ground and their speed relative to followed walls, but never forces one to
/// move.
class SpeedCap {
 public:
  SpeedCap(const Problem& problem, std::size_t max_bars);

  /// Finds the limits for bars that begin the step at `position`.
  void begin_step(const Step& step, std::span<const double> position);
  void apply(std::span<double> speed) const;

 private:
  const field::Region& region_;
  double most_;
  field::Buffer lowest_, highest_;
};

}  // namespace sweepsim::model
