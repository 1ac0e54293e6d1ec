#pragma once

#include "neighbours.hpp"
#include "state.hpp"

namespace sweepsim::stepping {

/// A law's sums over the whole team. In each round a block adds up its own terms, tile by tile, and those
/// pass from neighbour to neighbour. In the pass that steers, each bar learns the sums to its left.
class ChainSums {
 public:
  ChainSums(std::vector<model::ChainSum> sums, std::size_t agents);

  /// 0 for a law without sums.
  [[nodiscard]] int rounds() const { return rounds_; }
  /// The arrays of the block that `terms` hands out parts of.
  static std::int64_t arrays(const std::vector<model::ChainSum>& sums);

  void begin_round(int round);
  [[nodiscard]] model::Sums in_hand() const { return {round_, totals_}; }
  /// For `count` of the block's agents from `first`: earlier rounds' terms, and room for this one's.
  model::Arrays terms(std::size_t first, std::size_t count);
  /// Adds this round's, of the last call to `terms`.
  void add();
  void end_round(Neighbours& neighbours);

  /// Fills in the sums of `heard`. The tiles must come in order.
  void tell(std::size_t first, std::size_t count, model::Heard& heard);

 private:
  std::vector<model::ChainSum> sums_;
  int rounds_ = 0;
  int round_ = 0;
  std::vector<double> scales_;
  std::vector<field::Buffer> all_terms_;  // by sum, for the block if a later pass needs them, or else a tile
  Workspace workspace_;
  std::vector<std::span<double>> terms_, to_the_left_;
  std::vector<std::span<const double>> heard_;
  std::vector<double> own_, of_all_, running_;  // in limbs
  std::vector<double> totals_;
};

}  // namespace sweepsim::stepping
