#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "sweepsim/field/integrals.hpp"

namespace sweepsim::model {

/// Agents [first, first + count), counted from 0. Boundary i lies to the left of agent i.
struct AgentRange {
  std::int64_t first = 0;
  std::int64_t count = 0;
  [[nodiscard]] std::int64_t end() const { return first + count; }
};

struct Faults {
  double noise = 0;  ///< relative standard deviation of each reported workload
  double delay = 0;  ///< of every message, in time
  double loss = 0;   ///< chance that a step's messages to an agent are lost
  std::int64_t seed = 0;
  std::int64_t rate_agent = -1;  ///< from 0; -1 if no rate changes
  double rate_time = 0;
  double rate = 0;  ///< 0 stops the agent for good

  [[nodiscard]] bool touch_messages() const { return noise > 0 || delay > 0 || loss > 0; }
  [[nodiscard]] bool lose_an_agent() const { return rate_agent >= 0 && rate == 0; }
};

/// An agent's pace: by time t it can have done `rate * t + credit` of work.
struct Pace {
  double rate = 0;
  double credit = 0;
  [[nodiscard]] double work_by(double time) const { return rate * time + credit; }
};

enum class Method : std::uint8_t { rk4, euler };

struct FormulaLaw;

/// Everything that decides a run's numbers.
struct Problem {
  field::Terrain terrain;

  std::int64_t agents = 1;
  std::vector<double> rates{1};  ///< one for all, or one each
  std::vector<double> start;     ///< the bars' x, or empty for equal widths

  std::string law = "dsca";
  double gain = 0;
  double speed = 1;
  double bar_length = 0;
  double max_lateral_speed = field::infinity;
  std::int64_t stripes = 10;
  double steps_per_agent = 400;

  Method method = Method::rk4;
  double step = 0;
  Faults faults;
  double tolerance = 1e-8;  ///< of the integrals
  field::Quadrature quadrature = field::Quadrature::fastest;
  std::shared_ptr<const FormulaLaw> formulas;  ///< the scenario's own law, if it runs

  [[nodiscard]] double rate(std::int64_t agent) const { return rates[rates.size() == 1 ? 0 : agent]; }
  [[nodiscard]] Pace pace(std::int64_t agent, double time) const;
  /// When `agent` can have done `work`, if it never waits; at the latest, when it is lost.
  [[nodiscard]] double time_to_do(std::int64_t agent, double work) const;
  /// These three cost O(n) with unequal rates.
  [[nodiscard]] double total_rate() const;
  [[nodiscard]] bool equal_rates() const;
  [[nodiscard]] double optimal_time(double total_workload) const;

  [[nodiscard]] double partition_time() const { return (terrain.region.length - bar_length) / speed; }
  /// Of boundary 0 to n, as a position (see `field::Region`). Costs two evaluations of the walls.
  void starting_positions(std::int64_t first, std::int64_t count, double* out) const;
};

/// Equal steps from 0, with a last one that ends exactly at T_p.
class TimeGrid {
 public:
  explicit TimeGrid(const Problem& problem);

  [[nodiscard]] std::int64_t steps() const { return steps_; }
  [[nodiscard]] double time(std::int64_t step) const { return step < steps_ ? double(step) * step_ : end_; }
  [[nodiscard]] double height(double time) const {
    return time < end_ ? std::min(speed_ * time, top_) : top_;
  }
  /// The step that ends part `k`, from 0, of `parts` nearly equal parts.
  [[nodiscard]] std::int64_t end_of_part(std::int64_t k, std::int64_t parts) const {
    return (steps_ * (k + 1) + parts / 2) / parts;
  }
  /// The part in which `step`, from 0, is taken.
  [[nodiscard]] std::int64_t part_of(std::int64_t step, std::int64_t parts) const {
    std::int64_t part = std::max<std::int64_t>(0, step * parts / steps_ - 1);
    while (end_of_part(part, parts) <= step) ++part;
    return part;
  }

 private:
  double step_, end_, speed_, top_;
  std::int64_t steps_;
};

}  // namespace sweepsim::model
