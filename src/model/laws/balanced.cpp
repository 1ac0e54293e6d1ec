#include <numbers>
#include <utility>

#include "formula/simd.hpp"
#include "laws.hpp"
#include "model/faulty_links.hpp"
#include "trails.hpp"

// docs/laws.md derives this law and its constants.

namespace sweepsim::model {
namespace {

/// Stable while stiffness * (1 + 2 * viscosity) < 1; the margin covers a misjudged density.
constexpr double stiffness = 0.25;
constexpr double viscosity = 0.5;
/// Two bars that each take less than half of the strip between them cannot meet.
constexpr double most_of_a_strip = 0.4;

/// Smaller teams are tuned as one of this size, which keeps their steps short enough to be accurate.
constexpr double smallest_team = 10;

// The later entries exist only where news can be late.
enum Channel : int { load, width, density, sent_at };
enum Memory : int { flow, last_pull, held_speed, own_load };

double team_size(const Problem& problem) { return std::max(smallest_team, double(problem.agents)); }
bool news_can_be_late(const Problem& problem) { return problem.faults.delay > 0 || problem.faults.loss > 0; }

/// News from a tenth of the region away is worth nothing.
double trust_in_news(const Problem& problem) {
  const double age = problem.faults.delay / problem.partition_time();
  return std::max(0.0, 1 - 10 * age);
}

struct Tuning {
  double inertia;      // the share of a bar's flow that outlasts a turn
  double reach;        // the height over which moving a bar changes the reported loads
  double gentle_move;  // in one turn
  double longest_move;
  double min_width;   // of a strip
  double per_length;  // 1 / ε
  double duration;    // of a turn
};

/// What a bar knows of the agent on one side.
struct Side {
  double load, width, density, rate;
};

struct Move {
  double distance, flow;
};

/// In units of L, so that news crosses heavy and light ground at the same number of agents a turn.
[[gnu::always_inline]] inline double pull_between(const Side& left, const Side& right, const Tuning& tuning) {
  return std::min(left.rate, right.rate) * (right.load - left.load) / tuning.reach;
}

/// `push` is what the news adds to the bar's flow.
[[gnu::always_inline]] inline Move move_of(const Side& left, const Side& right, double bar, double last_flow,
                                           double push, const Tuning& tuning) {
  const double ground =
      std::max(std::max(bar * tuning.per_length, 1e-300), std::max(left.density, right.density));
  const double lighter =
      std::min(left.density * left.width * right.rate, right.density * right.width * left.rate);
  const double misfit = std::abs(right.load - left.load) * left.rate * right.rate;
  // A bar that has had to hurry may go on until it slows down by itself.
  const int hurries = int(misfit > (tolerable_misfit - 1) * tuning.reach * lighter) |
                      int(std::abs(last_flow) > 1.2 * tuning.gentle_move * ground);
  const double most = hurries != 0 ? tuning.longest_move : tuning.gentle_move;
  const double most_right = std::max(std::min(most, most_of_a_strip * (right.width - tuning.min_width)), 0.0);
  const double most_left = std::max(std::min(most, most_of_a_strip * (left.width - tuning.min_width)), 0.0);
  const double distance =
      std::max(std::min((tuning.inertia * last_flow + push) / ground, most_right), -most_left);
  return {distance, distance * ground};
}

[[gnu::always_inline]] inline double push_of(double pull, double pull_before) {
  return stiffness * (pull + viscosity * (pull - pull_before));
}

SWEEPSIM_VECTORISED void fill_reports(const Row& row, double look_ahead, double* __restrict loads,
                                      double* __restrict widths, double* __restrict densities) {
  const double* position = row.strips.position;
  for (std::size_t i = 0; i < row.agents(); ++i) {
    loads[i] = (row.workload[i] - row.credit[i] + look_ahead * row.line[i]) / row.rate[i];
    widths[i] = position[i + 1] - position[i];
    densities[i] = row.line[i] / widths[i];
  }
}

/// A side's reports, by bar.
struct Sides {
  Sides(ConstArrays heard, std::span<const double> rates)
      : arrays{heard[load].data(), heard[width].data(), heard[density].data(), rates.data()} {}
  Side operator[](std::size_t i) const { return {arrays[0][i], arrays[1][i], arrays[2][i], arrays[3][i]}; }

  std::array<const double*, 4> arrays;
};

SWEEPSIM_VECTORISED void move_bars(const Sides left, const Sides right, std::span<const double> bar,
                                   const Tuning tuning, double* __restrict flows,
                                   double* __restrict last_pulls, double* __restrict speed) {
  for (std::size_t i = 0; i < bar.size(); ++i) {
    const double pull = pull_between(left[i], right[i], tuning);
    const Move move = move_of(left[i], right[i], bar[i], flows[i], push_of(pull, last_pulls[i]), tuning);
    flows[i] = move.flow;
    last_pulls[i] = pull;
    speed[i] = move.distance / tuning.duration;
  }
}

/// Each agent projects its finish time a little way ahead, and the bars even those out with momentum.
///
/// A bar steers once a *turn*: every step, or under delay once for each answer to its last move. It compares
/// only reports that were made at the same time, and stands still without them, which keeps the order.
class Balanced final : public Steering {
 public:
  explicit Balanced(const Problem& problem)
      : problem_(problem),
        delay_(delay_steps(problem)),
        turn_(delay_ + 1),
        decay_(std::numbers::pi * std::sqrt(stiffness) / team_size(problem)),
        trust_(trust_in_news(problem)) {}

  void report(const Row& row, const Stage& stage, Arrays sent) override {
    fill_reports(row, reach(stage.y), sent[load].data(), sent[width].data(), sent[density].data());
    if (!news_can_be_late(problem_)) return;
    std::ranges::fill(sent[sent_at], double(stage.step.index));
    if (delay_ > 0 && stage.step.index % turn_ == 1) foresee(row, stage, sent);
  }

  void steer(const Row& row, const Stage& stage, const Heard& heard, const Rates& rates) override {
    const Sides left(heard.left, row.rate_left);
    const Sides right(heard.right, row.rate_right);
    if (!news_can_be_late(problem_)) {
      return move_bars(left, right, row.bar, tuning(stage), row.memory[flow].data(),
                       row.memory[last_pull].data(), rates.speed.data());
    }
    const std::int64_t phase = stage.step.index % turn_;
    if (phase == 1 % turn_ || stage.step.index == 0)
      std::ranges::copy(heard.left[load], row.memory[own_load].begin());
    if (phase == 0) steer_by_late_news(row, stage, left, right, heard.right[sent_at]);
    std::ranges::copy(row.memory[held_speed], rates.speed.begin());
  }

 private:
  [[nodiscard]] double reach(double y) const {
    return look_ahead(
        problem_, y,
        problem_.speed * problem_.step * double(turn_) / (decay_ * std::max(1 - problem_.faults.loss, 1e-6)));
  }

  [[nodiscard]] Tuning tuning(const Stage& stage) const {
    const double duration = delay_ > 0 ? double(turn_) * problem_.step : stage.step.duration();
    return {.inertia = std::pow(1 - decay_, 2),
            .reach = reach(stage.y) + problem_.bar_length,
            .gentle_move = longest_move(problem_, stage.y, gentle_slope(problem_, stage.y), duration),
            .longest_move = longest_move(problem_, stage.y, field::infinity, duration),
            .min_width = 1e-5 * problem_.terrain.region.mean_width / double(problem_.agents),
            .per_length = 1 / problem_.bar_length,
            .duration = duration};
  }

  /// Makes the reports say how things will stand when they arrive, since the bars hold their speeds till
  /// then.
  void foresee(const Row& row, const Stage& stage, Arrays sent) const {
    const double time = double(delay_) * problem_.step;
    const double rise = problem_.speed * time;
    const double per_line = reach(stage.y) + problem_.bar_length + rise / 2;
    const std::span flows = row.memory[flow];
    const std::span speeds = row.memory[held_speed];
    for (std::size_t i = 0; i < row.agents(); ++i) {
      const double gain = (flows[i + 1] - flows[i]) * double(delay_) / double(turn_);
      sent[load][i] += (rise * row.line[i] + per_line * gain) / row.rate[i];
      sent[width][i] += time * (speeds[i + 1] - speeds[i]);
    }
  }

  void steer_by_late_news(const Row& row, const Stage& stage, const Sides& lefts, const Sides& rights,
                          std::span<const double> sent_at_step) const {
    const Tuning tuned = tuning(stage);
    const auto awaited = double(std::max<std::int64_t>(0, stage.step.index - delay_));
    const auto& memory = row.memory;
    for (std::size_t i = row.strips.starts_at_wall ? 1 : 0;
         i + (row.strips.ends_at_wall ? 1 : 0) < row.bars(); ++i) {
      Side left = lefts[i];
      const Side right = rights[i];
      left.load = memory[own_load][i];
      memory[held_speed][i] = 0;
      if (sent_at_step[i] != awaited || left.load == 0) continue;
      const double pull = pull_between(left, right, tuned);
      const double push = trust_ * push_of(pull, std::exchange(memory[last_pull][i], pull));
      const Move move = move_of(left, right, row.bar[i], memory[flow][i], push, tuned);
      memory[flow][i] = move.flow;
      memory[held_speed][i] = move.distance / tuned.duration;
    }
  }

  const Problem& problem_;
  std::int64_t delay_;  // in steps
  std::int64_t turn_;   // likewise
  double decay_;        // of the slowest mode in one turn, at critical damping
  double trust_;
};

Declaration declare_balanced(const Problem& problem) {
  Declaration declared{.sends = {{"load"}, {"width"}, {"density"}},
                       .memory = {"flow", "last pull"},
                       .reports_what_it_senses = true};
  if (news_can_be_late(problem)) {
    declared.sends.push_back({"step"});
    declared.memory.insert(declared.memory.end(), {"held speed", "own load"});
  }
  return declared;
}

double balanced_step(const Problem& problem) {
  const double step = problem.partition_time() / (problem.steps_per_agent * team_size(problem));
  const double delay = problem.faults.delay;
  if (delay < step / 2) return step;
  // More than a few steps a turn would steer no better.
  const double longest = std::max(step, std::min(delay / 16, problem.partition_time() / 2000));
  return delay / std::ceil(delay / longest);
}

}  // namespace

LawSpec balanced_law() {
  return {.name = "balanced",
          .parameters = {"steps_per_agent"},
          .declare = declare_balanced,
          .make = make_steering<Balanced>,
          .own_step = balanced_step,
          .needs_followed_walls = true};
}

}  // namespace sweepsim::model
