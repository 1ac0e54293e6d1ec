#pragma once

#include <Eigen/Core>
#include <optional>

#include "fused_kernels.hpp"
#include "integrators.hpp"
#include "messages.hpp"
#include "model/speed_cap.hpp"
#include "model/sweep.hpp"
#include "rough_strips.hpp"
#include "walls.hpp"

namespace sweepsim::stepping {

/// About two thousand neighbouring agents in cache, on which model/algorithm.hpp runs. Unless it has
/// `neighbours`, its two ends act as walls; the error that this causes moves inward by one agent an exchange,
/// and stays in the halo.
class Tile {
 public:
  Tile(const model::Problem& problem, std::size_t max_agents, Neighbours* neighbours);

  // tile_memory.cpp. `rows` has a row for each boundary.
  using Rows = Eigen::Ref<Eigen::ArrayXXd>;
  /// Sets the state of `agents` at t = 0.
  void start(model::AgentRange agents, Rows rows);
  /// Takes up `agents` at the start of `step`. Those that are not `owned` are the halo.
  void load(model::AgentRange agents, model::AgentRange owned, std::int64_t step, const Rows& rows);
  /// Likewise, but not yet ready to sense.
  void load_state(model::AgentRange agents, model::AgentRange owned, std::int64_t step, Rows rows);
  /// These two copy out the owned agents.
  void store(Rows rows) const;
  void copy_to(const Sample& sample, std::int64_t offset) const;

  /// Returns the earliest collision or overflow among the owned agents.
  model::EarlyEnd take_step(const model::Step& step);
  model::EarlyEnd take_step(std::int64_t index) { return take_step({grid_, index}); }
  /// For a law with sums along the chain: a pass that adds to them, and what the bars know for the next step.
  void contribute(const model::Step& step, const model::Sums& sums, model::Arrays terms);
  model::Heard& heard() { return heard_; }
  [[nodiscard]] const model::Steering& law() const { return *law_; }

  // The phases of the algorithm.
  [[nodiscard]] bool reports_what_it_senses() const { return declared_.reports_what_it_senses; }
  void sense(const model::Stage& stage);
  void tell(const model::Stage& stage);
  void hear(const model::Stage& stage);
  void steer(const model::Stage& stage);
  void integrate(const model::Step& step) { integrator_(*this, step); }
  void follow_walls(const model::Step& step) { walls_.put(step.rise.hi, row_.strips, trial_.position); }
  void settle_rough_strips(const model::Step& step);
  bool sweep(const model::Step& step);

  // For the integrators.
  /// Turns to a stage. Stage 0 sees the present state, and the others the trial state.
  model::Stage stage(const model::Step& step, int index, double time);
  /// Finds the rates, and updates the state by them.
  void advance(const model::Stage& stage, const Weights& weights);
  /// The same, while the bars hold their speeds.
  void coast(const model::Stage& stage, const Weights& weights);

  Messages& messages() { return messages_; }
  [[nodiscard]] const field::Sensor& ground() const { return *ground_; }
  void time_integrals(double& seconds) { integral_seconds_ = &seconds; }

 private:
  void select(model::AgentRange agents);
  [[nodiscard]] bool senses_while_updating() const;
  void sense_part(const model::Stage& stage, std::size_t first, std::size_t end);
  // fused_pass.cpp
  FusedStage fused_stage(const model::Stage& stage, const Weights& weights);
  void update_state(const model::Stage& stage, const Weights& weights);
  /// Senses and updates in one pass, to the same bits. With `hold_speeds`, the speeds are
  /// those in hand.
  void take_fused_pass(const model::Stage& stage, const Weights& weights, bool hold_speeds);
  /// Calls `visit(column, array)` for each column of the block's state.
  template <class Visit>
  void for_each_column(const Visit& visit) const;
  [[nodiscard]] const State& state_at(const model::Stage& stage) const {
    return stage.index == 0 ? now_ : trial_;
  }
  [[nodiscard]] std::span<double> owned_part(std::span<double> array, std::size_t extra = 0) const {
    return array.subspan(std::size_t(owned_.first - agents_.first), std::size_t(owned_.count) + extra);
  }

  const model::Problem& problem_;
  model::TimeGrid grid_;
  std::int64_t window_steps_;
  model::Declaration declared_;
  std::unique_ptr<field::Sensor> ground_;
  std::unique_ptr<model::Steering> law_;
  Integrator integrator_;
  Messages messages_;
  Walls walls_;
  model::Paces paces_;
  std::optional<model::SpeedCap> cap_;
  RoughStrips rough_strips_;
  double* integral_seconds_ = nullptr;

  Workspace workspace_;
  State now_, trial_, sum_;
  std::span<double> line_, bar_, first_speed_, later_speed_, lag_;
  std::vector<std::span<double>> law_rates_, law_memory_, link_memory_;

  model::AgentRange agents_, owned_;
  model::Row row_;
  model::Heard heard_;
  std::vector<std::span<const double>> law_state_;  // at the stage in hand
  std::span<double> speed_;                         // the latest of the two above
  bool has_readings_ = false;  // the last L and B are those at which the next step starts
  bool may_fuse_;              // the law does not look at L and B
  bool fuses_steering_;        // and nothing comes between the workloads and the speeds
};

}  // namespace sweepsim::stepping
