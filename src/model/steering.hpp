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
  ConstArrays sum_left;     ///< each sum that bars keep, over the agents to its left
  std::span<const double> sum_of_all;
};

/// How far the sums along the chain have come in a step.
struct Sums {
  int round = 0;
  std::span<const double> of_all;  ///< known for the earlier rounds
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
  /// Fills in what each agent adds to one round's sums, at the start of a step. L and B are not yet sensed.
  virtual void contribute(const Row& /*row*/, const Stage& /*stage*/, const Sums& /*sums*/,
                          Arrays /*terms*/) {}
  /// Into how many equal parts to cut a step, given its first round's sums. Each part has its own sums.
  [[nodiscard]] virtual int parts(std::span<const double> /*sum_of_all*/) const { return 1; }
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
  double largest_term = 0;         ///< a bound, which need only hold to a factor of a million
  int round = 0;                   ///< its terms may depend on the totals of earlier rounds
  bool is_kept_by_bars = false;    ///< each learns the sum to its left, and later rounds see the terms
  bool is_kept_by_agents = false;  ///< later rounds see the terms
};

/// What a law needs for one problem.
struct Declaration {
  std::vector<Sent> sends;          ///< noise acts on the first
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
  bool reads_starts = false;       ///< between walls that it does not follow, it needs `starting_positions`
  bool slides_along_lines = false;
  bool is_written_in_formulas = false;  ///< in the scenario's [law]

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
/// The law that a scenario with a [law] section means.
const LawSpec& written_law();

/// How often a bar steers in a step.
inline int steerings_per_step(const Problem& problem) {
  return law_spec(problem.law).steers_at_every_stage && problem.method == Method::rk4 ? 4 : 1;
}

/// The least rate at which any agent works.
inline double slowest_rate(const Problem& problem) {
  const double slowest = std::ranges::min(problem.rates);
  return problem.faults.rate_agent >= 0 && problem.faults.rate > 0 ? std::min(slowest, problem.faults.rate)
                                                                   : slowest;
}

inline field::Usage usage_of(const Problem& problem, std::size_t max_strips) {
  const double rise = problem.speed * problem.step;
  // A team has the windows of those who outlast a loss.
  field::Usage usage{.agents = problem.agents - (problem.faults.lose_an_agent() ? 1 : 0),
                     .bar_length = problem.bar_length,
                     .step_rise = rise,
                     .tolerance = problem.tolerance,
                     .quadrature = problem.quadrature,
                     .max_strips = max_strips,
                     .slides = law_spec(problem.law).slides_along_lines};
  usage.window_steps = field::steps_a_window(problem.terrain, usage);
  usage.window_rise = rise * double(usage.window_steps);
  return usage;
}

/// A tile of agents takes this many steps at a time, so the state crosses memory that seldom.
inline std::int64_t window_steps(const Problem& problem) { return usage_of(problem, 1).window_steps; }

}  // namespace sweepsim::model
