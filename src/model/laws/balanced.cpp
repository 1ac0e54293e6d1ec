#include <numbers>

#include "laws.hpp"
#include "sweepsim/field/simd.hpp"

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

SWEEPSIM_VECTORISED void fill_reports(const View& view, double look_ahead, double* __restrict loads,
                                      double* __restrict widths, double* __restrict densities) {
  const double* position = view.strips.position;
  for (std::size_t i = 0; i < view.strips.count; ++i) {
    loads[i] = (view.workload[i] - view.credit[i] + look_ahead * view.line[i]) / view.rate[i];
    widths[i] = position[i + 1] - position[i];
    densities[i] = view.line[i] / widths[i];
  }
}

SWEEPSIM_VECTORISED void move_bars(const View& view, const Reports left, const Reports right,
                                   const Tuning tuning, double* __restrict flows,
                                   double* __restrict last_pulls, double* __restrict speed) {
  const double* rate = view.rate;
  const double* left_rate = rate - 1;
  const double* bar = view.bar;
  const std::size_t bars = view.strips.count + 1;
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
class Balanced final : public Law {
 public:
  explicit Balanced(const Problem& problem)
      : problem_(problem), decay_(std::numbers::pi * std::sqrt(stiffness) / team_size(problem)) {}

  void report(const View& view, Reports& reports) override {
    fill_reports(view, look_ahead(view), reports[load], reports[width], reports[density]);
  }

  void steer(const View& view, const Reports& left, const Reports& right, double* speed) override {
    const field::Region& region = problem_.terrain.region;
    // Trails stay gentle, but a bar can always cross the region in an eighth of the height that is left.
    const double max_slope = std::max(4.0, 8 * region.mean_width / (region.length - view.y));
    const double max_speed = std::min(max_slope * problem_.speed, problem_.max_lateral_speed);
    const Tuning tuning{.inertia = std::pow(1 - decay_, 2),
                        .reach = look_ahead(view) + problem_.bar_length,
                        .max_move = max_speed * view.duration / std::max(region.chart(view.y).scale, 1e-3),
                        .min_width = 1e-5 * region.mean_width / double(problem_.agents),
                        .per_length = 1 / problem_.bar_length,
                        .duration = view.duration};
    move_bars(view, left, right, tuning, view.memory[flow], view.memory[last_pull], speed);
  }

 private:
  /// Long at first, for gentle trails; short near the end, where an error can no longer be made up.
  [[nodiscard]] double look_ahead(const View& view) const {
    const double length = problem_.terrain.region.length;
    const double settling_height = problem_.speed * problem_.step / decay_;
    const double remaining = length - problem_.bar_length - view.y;
    return std::max(2 * settling_height, std::min(length / 20, remaining / 3));
  }

  const Problem& problem_;
  double decay_;  // of the slowest mode in one step, at critical damping
};

}  // namespace

LawInfo balanced_law() {
  return {.name = "balanced",
          .make = make_law<Balanced>,
          .channels = 3,
          .memory = 2,
          .needs_followed_walls = true,
          .own_step = [](const Problem& problem) {
            return problem.partition_time() / (problem.steps_per_agent * team_size(problem));
          }};
}

}  // namespace sweepsim::model
