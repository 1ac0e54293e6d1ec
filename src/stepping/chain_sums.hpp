#pragma once

#include "neighbours.hpp"
#include "state.hpp"

namespace sweepsim::stepping {

/// A law's sums over the whole team. In a first pass over its tiles a block adds up its own terms. Those pass
/// from neighbour to neighbour, and in the second pass each bar learns the sums to its left.
class ChainSums {
 public:
  ChainSums(const std::vector<model::ChainSum>& sums, std::size_t max_agents);

  [[nodiscard]] bool empty() const { return scales_.empty(); }
  /// The arrays that the law is to fill for a tile.
  model::Arrays terms(std::size_t agents);
  /// Adds the tile's terms, and fills in the sums of `heard`.
  void add(model::Heard& heard);

  void begin_first_pass() { std::ranges::fill(running_, 0); }
  void begin_second_pass(Neighbours& neighbours);

 private:
  std::vector<double> scales_;
  Workspace workspace_;
  std::vector<std::span<double>> terms_, to_the_left_;
  std::vector<std::span<const double>> heard_;
  std::vector<double> running_, of_all_;  // in limbs
  std::vector<double> totals_;
};

}  // namespace sweepsim::stepping
