#include "trial.hpp"

#include <numbers>
#include <numeric>

#include "base/stopwatch.hpp"
#include "block.hpp"
#include "tile.hpp"

namespace sweepsim::stepping {
namespace {

constexpr double trial_seconds = 0.5;
constexpr double seconds_a_height = trial_seconds / 12;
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
        tile_(problem, std::size_t(size_ + 2 * tiling_.halo), nullptr),
        rows_(size_ + 2 * tiling_.halo + 1, state_columns(problem)) {
    while (std::gcd(stride_, tiles_) != 1) ++stride_;
  }

  /// For the whole team, in the window that starts at `first_step`.
  double seconds_a_step(std::int64_t first_step) {
    const Stopwatch watch;
    // The first tile also pays for what a window's tiles share.
    const double first = time_tile(next_tile(), first_step);
    double others = 0;
    std::int64_t count = 0;
    for (; count + 1 < tiles_ && (count == 0 || watch.seconds() < seconds_a_height); ++count)
      others += time_tile(next_tile(), first_step);
    return first + (count > 0 ? others * double(tiles_ - 1) / double(count) : 0);
  }

 private:
  std::int64_t next_tile() { return last_tile_ = (last_tile_ + stride_) % tiles_; }

  /// The window before is taken first, so that tables and a law's memory are as in mid-run.
  double time_tile(std::int64_t index, std::int64_t first_step) {
    const model::AgentRange owned{index * size_, std::min(size_, problem_.agents - index * size_)};
    const model::AgentRange loaded = tiling_.with_halo(owned, problem_.agents);
    const auto rows = rows_.topRows(loaded.count + 1);
    rows_.setZero();
    tile_.start(loaded, rows);
    const Stopwatch both;
    double seconds = 0;
    for (const std::int64_t from : {std::max<std::int64_t>(0, first_step - window_), first_step}) {
      const Stopwatch watch;
      tile_.load(loaded, loaded, from, rows);
      std::int64_t step = from;
      do {
        tile_.take_step(step++);
      } while (step < std::min(steps_, from + window_) && both.seconds() < trial_seconds);
      tile_.store(rows);
      seconds = watch.seconds() / double(step - from);
      if (both.seconds() >= trial_seconds) break;
    }
    // Sums along the chain take a first pass over the tiles.
    return tile_.sums().empty() ? seconds : 1.5 * seconds;
  }

  const model::Problem& problem_;
  std::int64_t steps_;
  std::int64_t window_;
  Tiling tiling_;
  std::int64_t size_;
  std::int64_t tiles_;
  std::int64_t stride_ = std::llround(double(tiles_) / std::numbers::phi);
  std::int64_t last_tile_ = 0;
  Tile tile_;
  Eigen::ArrayXXd rows_;
};

}  // namespace

double estimate_seconds(const model::Problem& problem, std::int64_t block) {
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
