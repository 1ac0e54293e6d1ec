#include <numbers>

#include "formula/simd.hpp"
#include "laws.hpp"

// docs/laws.md derives this law and its constants.

namespace sweepsim::model {
namespace {

/// Stable while stiffness * (1 + 2 * viscosity) < 1; the margin covers a misjudged density.
constexpr double stiffness = 0.25;
constexpr double viscosity = 0.5;

/// Smaller teams are tuned as one of this size, which keeps their steps short enough to be accurate.
constexpr double smallest_team = 10;

enum Channel : int { load, width, density };
enum Memory : int { flow, last_pull };

double team_size(const Problem& problem) { return std::max(smallest_team, double(problem.agents)); }

struct Tuning {
  double inertia;     // the share of a bar's flow that outlasts a step
  double reach;       // the height over which moving a bar changes the reported loads
  double max_move;    // in one step
  double min_width;   // of a strip
  double per_length;  // 1 / ε
  double duration;
};

SWEEPSIM_VECTORISED void fill_reports(const Row& row, double look_ahead, double* __restrict loads,
                                      double* __restrict widths, double* __restrict densities) {
  const double* position = row.strips.position;
  for (std::size_t i = 0; i < row.agents(); ++i) {
    loads[i] = (row.workload[i] - row.credit[i] + look_ahead * row.line[i]) / row.rate[i];
    widths[i] = position[i + 1] - position[i];
    densities[i] = row.line[i] / widths[i];
  }
}

SWEEPSIM_VECTORISED void move_bars(const Row& row, const Heard& heard, const Tuning tuning,
                                   double* __restrict flows, double* __restrict last_pulls,
                                   double* __restrict speed) {
  const double* rate = row.rate_right.data();
  const double* left_rate = row.rate_left.data();
  const double* bar = row.bar.data();
  const std::array left{heard.left[load].data(), heard.left[width].data(), heard.left[density].data()};
  const std::array right{heard.right[load].data(), heard.right[width].data(), heard.right[density].data()};
  const std::size_t bars = row.bars();
  for (std::size_t i = 0; i < bars; ++i) {
    // In units of L, so that news crosses heavy and light ground at the same number of agents a step.
    const double pull = std::min(left_rate[i], rate[i]) * (right[load][i] - left[load][i]) / tuning.reach;
    const double wanted = tuning.inertia * flows[i] + stiffness * (pull + viscosity * (pull - last_pulls[i]));
    const double ground = std::max(std::max(bar[i] * tuning.per_length, 1e-300),
                                   std::max(left[density][i] + 0.0, right[density][i] + 0.0));
    // Two bars that each take less than half of the strip between them cannot meet.
    const double most_right = std::min(tuning.max_move + 0.0, 0.4 * (right[width][i] - tuning.min_width));
    const double most_left = std::min(tuning.max_move + 0.0, 0.4 * (left[width][i] - tuning.min_width));
    const double move =
        std::max(std::min(wanted / ground, std::max(most_right, 0.0)), std::min(-most_left, 0.0));
    flows[i] = move * ground;
    last_pulls[i] = pull;
    speed[i] = move / tuning.duration;
  }
}

/// Each agent projects its finish time a little way ahead, and the bars even those out with momentum.
class Balanced final : public Steering {
 public:
  explicit Balanced(const Problem& problem)
      : problem_(problem), decay_(std::numbers::pi * std::sqrt(stiffness) / team_size(problem)) {}

  void report(const Row& row, const Stage& stage, Arrays sent) override {
    fill_reports(row, look_ahead(stage.y), sent[load].data(), sent[width].data(), sent[density].data());
  }

  void steer(const Row& row, const Stage& stage, const Heard& heard, const Rates& rates) override {
    const field::Region& region = problem_.terrain.region;
    // Trails stay gentle, but a bar can always cross the region in an eighth of the height that is left.
    const double max_slope = std::max(4.0, 8 * region.mean_width / (region.length - stage.y));
    const double max_speed = std::min(max_slope * problem_.speed, problem_.max_lateral_speed);
    const Tuning tuning{
        .inertia = std::pow(1 - decay_, 2),
        .reach = look_ahead(stage.y) + problem_.bar_length,
        .max_move = max_speed * stage.step.duration() / std::max(region.chart(stage.y).scale, 1e-3),
        .min_width = 1e-5 * region.mean_width / double(problem_.agents),
        .per_length = 1 / problem_.bar_length,
        .duration = stage.step.duration()};
    move_bars(row, heard, tuning, row.memory[flow].data(), row.memory[last_pull].data(), rates.speed.data());
  }

 private:
  /// Long at first, for gentle trails; short near the end, where an error can no longer be made up.
  [[nodiscard]] double look_ahead(double y) const {
    const double length = problem_.terrain.region.length;
    const double settling_height = problem_.speed * problem_.step / decay_;
    const double remaining = length - problem_.bar_length - y;
    return std::max(2 * settling_height, std::min(length / 20, remaining / 3));
  }

  const Problem& problem_;
  double decay_;  // of the slowest mode in one step, at critical damping
};

}  // namespace

LawSpec balanced_law() {
  return {.name = "balanced",
          .parameters = {"steps_per_agent"},
          .declare =
              [](const Problem& /*problem*/) {
                return Declaration{.sends = {{"load"}, {"width"}, {"density"}},
                                   .memory = {"flow", "last pull"},
                                   .reports_what_it_senses = true};
              },
          .make = make_steering<Balanced>,
          .own_step =
              [](const Problem& problem) {
                return problem.partition_time() / (problem.steps_per_agent * team_size(problem));
              },
          .needs_followed_walls = true};
}

}  // namespace sweepsim::model
