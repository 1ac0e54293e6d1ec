#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "integrals/sensor.hpp"
#include "stage.hpp"

// What a law is. docs/architecture.md says how to write one.
namespace sweepsim::model {

/// One array for each name in a list of a law's `Declaration`. All arrays here have `field::padding`.
using Arrays = std::span<const std::span<double>>;
using ConstArrays = std::span<const std::span<const double>>;

/// The most agents in a row.
inline constexpr std::size_t max_row = 2048;

/// What a row of neighbouring agents knows at one stage. Agent i has bar i on its left and bar i + 1 on its
/// right.
struct Row {
  std::int64_t first_agent = 0;
  field::Strips strips;  ///< the bars' positions
  field::Sensor* ground = nullptr;

  // By agent. By the time t, an agent can have done rate t + credit of work.
  std::span<const double> workload, line, rate, credit;
  // By bar.
  std::span<const double> bar, rate_left, rate_right;
  ConstArrays state;
  Arrays memory;

  [[nodiscard]] std::size_t agents() const { return strips.count; }
  [[nodiscard]] std::size_t bars() const { return strips.count + 1; }
  [[nodiscard]] std::span<const double> position() const { return {strips.position, bars()}; }
};

/// What each bar has heard.
struct Heard {
  ConstArrays left, right;  ///< what the agents on its two sides send
  ConstArrays sum_left;     ///< each sum over the agents to its left
  std::span<const double> sum_of_all;
};

/// The time derivatives, by bar. What a law sets for a wall is ignored.
struct Rates {
  std::span<double> speed;
  Arrays state;
};

/// A law at work. A bar's results must depend only on its own entries and on what it has heard, and nothing
/// may be kept from call to call but in `state` and `memory`: the same agents may be stepped twice, or on two
/// ranks.
class Steering {
 public:
  virtual ~Steering() = default;

  /// May change the starting positions of the boundaries from `first` on.
  virtual void place(std::int64_t /*first*/, std::span<double> /*position*/) {}
  /// Fills in what each agent sends, apart from its plain workload.
  virtual void report(const Row& /*row*/, const Stage& /*stage*/, Arrays /*sent*/) {}
  /// Fills in what each agent adds to the sums, at the start of a step.
  virtual void contribute(const Row& /*row*/, const Stage& /*stage*/, Arrays /*terms*/) {}
  virtual void steer(const Row& row, const Stage& stage, const Heard& heard, const Rates& rates) = 0;
};

/// A number in the message that an agent sends to its neighbours.
struct Sent {
  std::string name;
  bool is_workload = false;  ///< m as it stands, which needs no `report`
};

/// A sum that passes along the whole chain at the start of each step. It is exact, so any division of the
/// team gives the same bits.
struct ChainSum {
  std::string name;
  double largest_term = 0;  ///< a bound, which need only hold to a factor of a million
};

/// What a law needs for one problem.
struct Declaration {
  std::vector<Sent> sends;          ///< faults act on the first
  std::vector<std::string> state;   ///< by bar, from 0; the integrator advances it
  std::vector<std::string> memory;  ///< by bar, from 0; the law itself updates it
  std::vector<ChainSum> sums;  ///< a law that has these holds its speed for a step, and sends nothing else
  bool reports_what_it_senses = false;
  bool steers_blind = false;         ///< it never reads `line` or `bar`
  std::optional<double> plain_gain;  ///< set if the whole law is `bar_speed` with this gain
};

/// A kind of law.
struct LawSpec {
  std::string name;
  std::vector<std::string> parameters;  ///< its keys under [partition]
  std::function<Declaration(const Problem&)> declare;
  std::function<std::unique_ptr<Steering>(const Problem&)> make;
  /// If set, the law picks the step, and `solver.step` can only shorten it.
  std::function<double(const Problem&)> own_step;

  bool steers_at_every_stage = false;  ///< otherwise a bar holds its speed for a step
  bool needs_followed_walls = false;
  bool sweeps_by_stripes = false;  ///< all agents wait for the slowest at the end of each stripe
  bool moves_bars_late = false;    ///< or never, so that an agent on poor ground runs dry

  [[nodiscard]] bool takes(std::string_view parameter) const {
    return std::ranges::count(parameters, parameter) > 0;
  }
};

/// The name must be among `law_names()`.
const LawSpec& law_spec(const std::string& name);
/// The law that the theorems are about.
const LawSpec& papers_law();
/// The law to use where the paper's fails: it needs no gain, and keeps its bars in order.
const LawSpec& robust_law();

/// How often a bar steers in a step.
inline int steerings_per_step(const Problem& problem) {
  return law_spec(problem.law).steers_at_every_stage && problem.method == Method::rk4 ? 4 : 1;
}

inline field::Usage usage_of(const Problem& problem, std::size_t max_strips) {
  const double rise = problem.speed * problem.step;
  field::Usage usage{problem.agents,    problem.bar_length, rise,      0,
                     problem.tolerance, problem.quadrature, max_strips};
  usage.window_rise = rise * double(field::steps_a_window(problem.terrain, usage));
  return usage;
}

/// A tile of agents takes this many steps at a time, so the state crosses memory that seldom.
inline std::int64_t window_steps(const Problem& problem) {
  return field::steps_a_window(problem.terrain, usage_of(problem, 1));
}

}  // namespace sweepsim::model
