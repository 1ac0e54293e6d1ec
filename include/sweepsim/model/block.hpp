#pragma once

#include <Eigen/Core>
#include <memory>
#include <optional>
#include <span>

#include "sweepsim/field/integrals.hpp"
#include "sweepsim/model/neighbours.hpp"
#include "sweepsim/model/problem.hpp"

namespace sweepsim::model {

/// A tile of agents takes this many steps before the next tile starts, so the state crosses memory that
/// seldom.
inline constexpr std::int64_t window_steps = 8;

/// The state's arrays. Row i holds agent i and the boundary on its left. The law's memory follows these
/// three, and then the messages in flight.
enum Column : int {
  position_column,
  workload_column,
  lag_column,  ///< the work that an agent has forgone by waiting for its bars
  first_memory_column,
};

std::int64_t state_columns(const Problem& problem);
int exchanges_per_step(const Problem& problem);

/// Where to copy the state once `step` steps are done: `count + 1` positions, and `count` of the others.
struct Sample {
  std::int64_t step = 0;
  double* position = nullptr;
  double* workload = nullptr;
  double* lag = nullptr;
};

/// What ends a run early.
struct Mishap {
  double time = field::infinity;  ///< infinite if nothing has happened
  std::int64_t step = 0;          ///< during which it happened, from 0
  std::int64_t agent = 0;         ///< from 0
  bool diverged = false;

  explicit operator bool() const { return time < field::infinity; }
  [[nodiscard]] bool precedes(const Mishap& other) const {
    return time < other.time || (time == other.time && agent < other.agent);
  }
};

class Tile;

/// The agents of one rank. Their bits do not depend on how the team is divided into blocks.
class Block {
 public:
  /// Sets up the state at t = 0. `smallest_block` is the fewest agents that any block has; all blocks must be
  /// given the same. `problem` and `neighbours` must outlive this.
  Block(const Problem& problem, AgentRange agents, std::int64_t smallest_block, Neighbours& neighbours);
  Block(const Block&) = delete;
  Block& operator=(const Block&) = delete;
  ~Block();

  /// Steps up to `end`, filling in `samples`, which rise in step. Every block must make the same call.
  /// It talks to the two neighbours only, and allocates nothing.
  void advance(std::int64_t end, std::span<const Sample> samples);
  void copy_state(const Sample& sample) const;

  /// Remembers the state, or returns to it and forgets any mishap.
  void mark();
  void rewind();

  [[nodiscard]] std::int64_t step() const { return step_; }
  [[nodiscard]] const Mishap& mishap() const { return mishap_; }
  [[nodiscard]] const field::Integrals& integrals() const;

  /// `count + 1` rows, for checkpoints.
  [[nodiscard]] double* column(std::int64_t index) { return &state_(margin_, index); }
  void resume_at(std::int64_t step) { step_ = step; }

  /// Counts the time spent in integrals from now on, at a small cost.
  void time_integrals(double& seconds);

 private:
  void advance_window(std::int64_t end, std::span<const Sample> samples);
  void exchange_margins();

  const Problem& problem_;
  AgentRange agents_;
  Neighbours& neighbours_;
  /// Large blocks copy this many of each neighbour's agents once a window, and step them too. Small blocks
  /// have none, and exchange reports at every stage.
  std::int64_t halo_;
  std::int64_t margin_;
  Eigen::ArrayXXd state_, next_, marked_, parcels_;
  std::unique_ptr<Tile> tile_;
  std::int64_t step_ = 0;
  std::int64_t marked_step_ = 0;
  bool state_is_marked_ = false;
  Mishap mishap_;
};

}  // namespace sweepsim::model
