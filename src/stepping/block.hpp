#pragma once

#include <Eigen/Core>
#include <functional>
#include <memory>

#include "chain_sums.hpp"
#include "model/sweep.hpp"
#include "neighbours.hpp"
#include "state.hpp"

namespace sweepsim::stepping {

class Tile;

/// How a block is cut into tiles.
struct Tiling {
  /// `smallest_block` is the fewest agents that any block has.
  Tiling(const model::Problem& problem, std::int64_t smallest_block);

  std::int64_t steps;  ///< that a tile takes at a time
  /// Large blocks copy this many of each neighbour's agents once a window, and step them too. Small blocks
  /// have none, and exchange messages at every stage.
  std::int64_t halo;
  std::int64_t agents;  ///< that a tile owns

  [[nodiscard]] model::AgentRange with_halo(model::AgentRange owned, std::int64_t team) const {
    const std::int64_t first = std::max<std::int64_t>(0, owned.first - halo);
    return {first, std::min(team, owned.end() + halo) - first};
  }
};

/// The agents of one rank. Their bits do not depend on how the team is divided into blocks.
class Block {
 public:
  /// Sets up the state at t = 0, or leaves that at a later `step` to the caller. All blocks must be given the
  /// same `smallest_block`. `problem` and `neighbours` must outlive this.
  Block(const model::Problem& problem, model::AgentRange agents, std::int64_t smallest_block,
        Neighbours& neighbours, std::optional<std::int64_t> step = {});
  Block(const Block&) = delete;
  Block& operator=(const Block&) = delete;
  ~Block();

  /// Is told the steps done, with a fraction, after each step of each tile. If it says yes, the block gives
  /// up the rest of the call, and all blocks must rewind.
  using Interrupt = std::function<bool(double)>;

  /// Steps up to `end`, filling in `samples`, which rise in step. Every block must make the same call. It
  /// talks to the two neighbours only. The bits are those of one long call if the calls end where windows do.
  void advance(std::int64_t end, std::span<const Sample> samples, const Interrupt& interrupt = {});
  void copy_state(const Sample& sample) const;

  /// Remembers the state, or returns to it and forgets what has happened since.
  void mark();
  void rewind();

  [[nodiscard]] std::int64_t step() const { return step_; }
  [[nodiscard]] const model::EarlyEnd& early_end() const { return early_end_; }
  [[nodiscard]] bool was_interrupted() const { return was_interrupted_; }
  [[nodiscard]] const field::Sensor& ground() const;

  /// `count + 1` rows, for checkpoints.
  [[nodiscard]] double* column(std::int64_t index) { return &state_(margin_, index); }
  void resume_at(std::int64_t step) { step_ = step; }

  /// Counts the time spent in integrals from now on, at a small cost.
  void time_integrals(double& seconds);

 private:
  void exchange_margins();
  void step_with_sums(std::span<const Sample> samples, const Interrupt& interrupt, bool is_idle);
  void add_up_sums(const model::Step& step, int round, bool is_idle);
  /// Up to `end`, or through one `part` of a step.
  void step_tiles(std::int64_t end, std::span<const Sample> samples, const Interrupt& interrupt,
                  const model::Step* part = nullptr);
  void idle(std::int64_t steps);
  [[nodiscard]] model::AgentRange tile_at(std::int64_t first) const {
    return {first, std::min(tiling_.agents, agents_.end() - first)};
  }
  auto rows(Eigen::ArrayXXd& of, std::int64_t first, std::int64_t count) const {
    return of.middleRows(first - agents_.first + margin_, count);
  }

  const model::Problem& problem_;
  model::AgentRange agents_;
  Neighbours& neighbours_;
  Tiling tiling_;
  std::int64_t margin_;
  Eigen::ArrayXXd state_, marked_, parcels_;
  Eigen::ArrayXXd overwritten_;  // the next tile's left halo, as it was before the last tile was stored
  ChainSums sums_;
  std::unique_ptr<Tile> tile_;
  std::int64_t step_ = 0;
  std::int64_t marked_step_ = 0;
  bool state_is_marked_ = false;
  bool was_interrupted_ = false;
  model::EarlyEnd early_end_;
};

}  // namespace sweepsim::stepping
