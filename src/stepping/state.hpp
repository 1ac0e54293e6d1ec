#pragma once

#include <span>
#include <vector>

#include "formula/simd.hpp"
#include "model/steering.hpp"

namespace sweepsim::stepping {

/// Hands out a tile's arrays. Each starts on a cache line, with room for a neighbour's entry before it, and
/// has `padding`.
class Workspace {
 public:
  Workspace(std::size_t max_agents, std::size_t arrays)
      // An odd number of cache lines spreads the arrays over the cache's sets.
      : stride_(field::in_whole_vectors(max_agents + 2 + margin + field::padding) | 8),
        storage_(stride_ * arrays) {}

  std::span<double> take() { return {&storage_.at(stride_ * taken_++) + margin, 0}; }
  std::vector<std::span<double>> take(std::size_t count) {
    std::vector<std::span<double>> arrays(count);
    for (std::span<double>& array : arrays) array = take();
    return arrays;
  }

 private:
  static constexpr std::size_t margin = 8;

  std::size_t stride_;
  field::Buffer storage_;
  std::size_t taken_ = 0;
};

/// For an array of a `Workspace`.
inline void resize(std::span<double>& array, std::size_t size) { array = {array.data(), size}; }

/// What the integrator advances.
struct State {
  State(Workspace& workspace, std::size_t law_states)
      : position(workspace.take()), workload(workspace.take()), of_law(workspace.take(law_states)) {}

  void resize_for(std::size_t agents) {
    resize(position, agents + 1);
    resize(workload, agents);
    for (std::span<double>& array : of_law) resize(array, agents + 1);
  }

  std::span<double> position;
  std::span<double> workload;
  std::vector<std::span<double>> of_law;
};

/// The columns of a block's state, as checkpoints store them. Row i holds agent i and the boundary on its
/// left. The law's state follows these three, then its memory, and then that of faulty links.
enum Column : int {
  position_column,
  workload_column,
  lag_column,  ///< the work that an agent has forgone by waiting for its bars
  first_law_column,
};

std::int64_t state_columns(const model::Problem& problem);
/// Where the `count` columns of a checkpoint of release 0.1.0 belong. Its links kept one number of a message.
std::vector<std::int64_t> first_release_columns(const model::Problem& problem, std::int64_t count);

/// Where to copy the state once `step` steps are done: `count + 1` positions, and `count` of the others.
struct Sample {
  std::int64_t step = 0;
  double* position = nullptr;
  double* workload = nullptr;
  double* lag = nullptr;
};

}  // namespace sweepsim::stepping
