#pragma once

#include "state.hpp"

namespace sweepsim::stepping {

/// Where L or B is not smooth in time, takes the workload's change from its definition: the area that the
/// trails have closed, and the change in the *cap*, the area between the bars.
class RoughStrips {
 public:
  RoughStrips(field::Sensor& ground, double bar_length, std::size_t max_agents);

  /// The bars' speeds at the two ends of a step. They are the same span if the bars run straight.
  struct Speeds {
    std::span<const double> first, last;
  };

  /// Other strips have been loaded.
  void forget() { knows_caps_ = false; }
  /// Corrects the workloads of `after`. `before` holds the positions that go with `workload_before`.
  void settle(const model::Step& step, field::Strips before, std::span<const double> workload_before,
              Speeds speeds, const State& after);

 private:
  field::Sensor& ground_;
  double bar_length_;
  std::vector<std::uint8_t> is_rough_;
  field::Buffer old_caps_, new_caps_, closed_, feet_, heads_;
  bool knows_caps_ = false;  // `new_caps_` has those of the last step's rough strips, and `missing` elsewhere
};

}  // namespace sweepsim::stepping
