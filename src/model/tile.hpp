#pragma once

#include <optional>

#include "radio.hpp"
#include "sweepsim/model/block.hpp"
#include "sweepsim/model/law.hpp"

namespace sweepsim::model {

/// Steps a few hundred neighbouring agents in cache. Unless it has `neighbours`, its two ends act as walls;
/// the error that this causes moves inward by one agent an exchange, and stays within the block's halo.
class Tile {
 public:
  Tile(const Problem& problem, std::size_t max_agents, Neighbours* neighbours);

  /// The positions and workloads of `agents` at t = 0.
  void start(AgentRange agents, double* position, double* workload);

  void begin_window(std::int64_t first_step, std::int64_t end_step);
  void load(AgentRange agents, const Eigen::ArrayXXd& state, Eigen::Index row);
  /// Returns the earliest mishap among the `owned` agents.
  Mishap take_step(std::int64_t step, AgentRange owned);
  void copy_to(const Sample& sample, AgentRange owned, std::int64_t offset) const;
  void store(AgentRange owned, Eigen::ArrayXXd& state, Eigen::Index row) const;
  /// Makes the exchanges of `steps` steps, and nothing else.
  void idle(std::int64_t steps);

  [[nodiscard]] const field::Integrals& integrals() const { return *integrals_; }
  void time_integrals(double& seconds) { integral_seconds_ = &seconds; }

 private:
  struct State {
    double* position;
    double* workload;
  };

  /// A step asks for the same few heights more than once.
  struct WallCache {
    std::array<field::Point, 2> last{{{0, -1}, {0, -1}}};
    double at(const field::Wall& wall, double y) {
      if (last[0].y != y) std::swap(last[0], last[1]);
      if (last[0].y != y) last[0] = {wall(y), y};
      return last[0].x;
    }
  };

  void select(AgentRange agents);
  void set_paces(double time);
  void put_walls(double y, double* position);
  void measure(double time, double* position);
  void steer(int stage, double time, State state, bool measured, double* speed);
  void send(const Reports& reports);
  void receive(const Reports& reports);
  void cap(double* speed) const;
  void integrate();
  void settle_rough_strips();
  [[nodiscard]] Mishap find_mishap(AgentRange owned) const;

  const Problem& problem_;
  const LawInfo& info_;
  TimeGrid grid_;
  Neighbours* neighbours_;
  std::unique_ptr<field::Integrals> integrals_;
  std::unique_ptr<Law> law_;
  std::optional<Radio> radio_;
  double* integral_seconds_ = nullptr;

  field::Buffer storage_;
  std::vector<double*> memory_;
  State now_{}, stage_{}, sum_{};
  double *lag_, *line_, *bar_, *first_speed_, *speed_, *rate_, *credit_;
  Reports reports_{};
  /// The end agents' reports, outward and inward: left, then right.
  std::array<std::array<double, max_channels>, 2> sent_{}, received_{};
  std::vector<std::uint8_t> rough_;

  View view_;
  std::int64_t first_step_ = 0;
  WallCache left_wall_, right_wall_;
};

}  // namespace sweepsim::model
