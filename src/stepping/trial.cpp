#include "trial.hpp"

#include <numbers>
#include <numeric>

#include "base/stopwatch.hpp"
#include "block.hpp"
#include "model/loss.hpp"
#include "tile.hpp"

namespace sweepsim::stepping {
namespace {

constexpr double trial_seconds = 0.5;
constexpr double seconds_a_height = trial_seconds / 12;
constexpr double most_tiles = 256;
constexpr std::int64_t most_heights = 400;

/// Tiles that start afresh at any height.
class Trial {
 public:
  Trial(const model::Problem& problem, std::int64_t block)
      : problem_(problem),
        steps_(model::TimeGrid(problem).steps()),
        window_(model::window_steps(problem)),
        tiling_(problem, block),
        size_(std::min(block, tiling_.agents)),
        tiles_((problem.agents + size_ - 1) / size_),
        tile_(problem, std::size_t(size_ + 2 * tiling_.halo), nullptr) {
    while (std::gcd(stride_, tiles_) != 1) ++stride_;
  }

  /// For the whole team, in the window that starts at `first_step`. The window before is taken first, so that
  /// tables and a law's memory are as in mid-run.
  double seconds_a_step(std::int64_t first_step) {
    const Stopwatch watch;
    std::vector<Sampled> sample;
    for (std::int64_t k = 0; k < std::min(tiles_, sample_size_); ++k) sample.push_back(start_next_tile());
    std::vector<double> seconds;
    for (const std::int64_t from : {std::max<std::int64_t>(0, first_step - window_), first_step}) {
      if (!seconds.empty() && watch.seconds() > trial_seconds) break;
      seconds.clear();
      for (Sampled& tile : sample) {
        if (seconds.size() < 2 || watch.seconds() < trial_seconds) seconds.push_back(time_window(tile, from));
      }
    }
    const double affordable = double(sample.size()) * seconds_a_height / watch.seconds();
    sample_size_ = std::int64_t(std::clamp(affordable, 2.0, most_tiles));
    // The first tile also pays for what a window's tiles share.
    const double others = std::accumulate(seconds.begin() + 1, seconds.end(), 0.0);
    return seconds[0] + (seconds.size() > 1 ? others * double(tiles_ - 1) / double(seconds.size() - 1) : 0);
  }

 private:
  struct Sampled {
    model::AgentRange agents;
    Eigen::ArrayXXd rows;
  };

  Sampled start_next_tile() {
    last_tile_ = (last_tile_ + stride_) % tiles_;
    const std::int64_t first = last_tile_ * size_;
    const model::AgentRange agents =
        tiling_.with_halo({first, std::min(size_, problem_.agents - first)}, problem_.agents);
    Sampled sampled{agents, Eigen::ArrayXXd::Zero(agents.count + 1, state_columns(problem_))};
    tile_.start(agents, sampled.rows);
    return sampled;
  }

  /// Returns the seconds of one step.
  double time_window(Sampled& sampled, std::int64_t from) {
    const Stopwatch watch;
    tile_.load(sampled.agents, sampled.agents, from, sampled.rows);
    std::int64_t step = from;
    do {
      tile_.take_step(step++);
    } while (step < std::min(steps_, from + window_) && watch.seconds() < trial_seconds / 4);
    tile_.store(sampled.rows);
    return watch.seconds() / double(step - from);
  }

  const model::Problem& problem_;
  std::int64_t steps_;
  std::int64_t window_;
  Tiling tiling_;
  std::int64_t size_;
  std::int64_t tiles_;
  std::int64_t stride_ = std::llround(double(tiles_) / std::numbers::phi);
  std::int64_t last_tile_ = 0;
  std::int64_t sample_size_ = 2;
  Tile tile_;
};

/// A law with sums cannot step a part of the team, so smaller teams take a stretch of steps here and there.
double seconds_with_sums(model::Problem problem, std::int64_t block) {
  const std::int64_t steps = model::TimeGrid(problem).steps();
  const std::int64_t team = problem.agents;
  const auto seconds_a_step = [&](std::int64_t agents) {
    problem.agents = agents;
    if (agents < team) {
      problem.rates = {problem.rates[0]};
      problem.start.clear();
      problem.faults.rate_agent = -1;
    }
    Alone alone;
    Block small(problem, {0, agents}, agents, alone);
    const Stopwatch watch;
    const std::int64_t stride = std::max<std::int64_t>(1, steps / 100);
    std::int64_t taken = 0;
    for (std::int64_t step = 0; step < steps && watch.seconds() < 4 * trial_seconds;
         step += stride, ++taken) {
      small.resume_at(step);
      small.advance(step + 1, {});
    }
    return watch.seconds() / double(taken);
  };
  constexpr std::int64_t sampled = 8192;
  if (team <= sampled) return seconds_a_step(team) * double(steps) * double(block) / double(team);
  const double fewer = seconds_a_step(sampled / 2);
  const double more = seconds_a_step(sampled);
  const double an_agent = std::clamp(2 * (more - fewer), more / 4, more) / sampled;
  return (more + an_agent * double(team - sampled)) * double(steps) * double(block) / double(team);
}

}  // namespace

double estimate_seconds(const model::Problem& problem, std::int64_t block) {
  if (problem.faults.lose_an_agent())
    return estimate_seconds(model::survivors_of(problem), std::min(block, problem.agents - 1));
  if (!model::law_spec(problem.law).declare(problem).sums.empty()) return seconds_with_sums(problem, block);
  Trial trial(problem, block);
  const std::int64_t steps = model::TimeGrid(problem).steps();
  const std::int64_t window = model::window_steps(problem);
  const std::int64_t windows = std::max<std::int64_t>(1, steps / window);
  const Stopwatch watch;
  double sum = 0;
  std::int64_t count = 0;
  for (; count < std::min(windows, most_heights) && watch.seconds() < trial_seconds; ++count) {
    const double share = std::fmod(0.5 + double(count) * std::numbers::phi, 1);
    sum += trial.seconds_a_step(std::int64_t(share * double(windows)) * window);
  }
  return sum / double(count) * double(steps) * double(block) / double(problem.agents);
}

}  // namespace sweepsim::stepping
