#include "formula/simd.hpp"
#include "laws.hpp"
#include "model/faulty_links.hpp"
#include "slider.hpp"
#include "trails.hpp"

// docs/laws.md describes this law and its constants.

namespace sweepsim::model {
namespace {

constexpr double steps_a_run = 1000;
constexpr double most_parts = 32;
/// A step is cut into one part for each this much of the line's work that sharp changes move.
constexpr double sharpness_a_part = 1e-3;
/// An agent takes between these multiples of its rate's share of a line.
constexpr field::Interval shares{0.02, 4};
/// A bar stops within this share of the smallest share.
constexpr double slide_accuracy = 0.01;
/// Bare ground counts as this share of the mean density so far, so that every bar has one place.
constexpr double bare_density = 1e-7;

enum Sum : int { done, line, rate, sharpness, lost_hops, claim, misfits };
enum Plan : int { goal, planned_speed };

/// Two sweeps along the chain, each there and back.
std::int64_t steps_a_message(const Problem& problem) {
  const double hops = 4 * double(problem.agents - 1);
  return std::llround(std::min(hops * problem.faults.delay / problem.step, 1e18));
}

/// Sums along the chain tell each bar how much of the line belongs to its left, and it slides there.
class Relay final : public Steering {
 public:
  explicit Relay(const Problem& problem)
      : problem_(problem), draws_(problem.faults, max_row), period_(steps_a_message(problem)) {}

  void contribute(const Row& row, const Stage& stage, const Sums& sums, Arrays terms) override {
    if (sums.round == 0) return add_what_it_has(row, stage, terms);
    const double level = sums.of_all[done] / sums.of_all[rate];
    const double work_a_rate = (sums.of_all[line] + bare_work(stage, sums.of_all)) / sums.of_all[rate];
    const double rise = reach(stage.step) * work_a_rate;
    const double bare = bare_work(stage, sums.of_all) / problem_.terrain.region.mean_width;
    const std::span position = row.position();
    for (std::size_t i = 0; i < row.agents(); ++i) {
      const double behind = level - terms[done][i] / row.rate[i];
      const double share = rise > 0 ? std::clamp(1 + behind / rise, shares.lo, shares.hi) : 1;
      terms[claim][i] = share * row.rate[i];
      const double has = terms[line][i] + bare * (position[i + 1] - position[i]);
      const double wants = terms[claim][i] * work_a_rate;
      terms[misfits][i] = has > tolerable_misfit * wants || wants > tolerable_misfit * has ? 1 : 0;
    }
  }

  [[nodiscard]] int parts(std::span<const double> sum_of_all) const override {
    const double wanted = sum_of_all[sharpness] / (sharpness_a_part * sum_of_all[line]);
    return period_ == 0 && wanted > 1 ? int(std::ceil(std::min(wanted, most_parts))) : 1;
  }

  void steer(const Row& row, const Stage& stage, const Heard& heard, const Rates& rates) override {
    const std::span position = row.position();
    if (period_ == 0) {
      find_goals(row, stage, heard, stage.step.duration(), rates.speed);
      for (std::size_t i = 0; i < row.bars(); ++i)
        rates.speed[i] = (rates.speed[i] - position[i]) / stage.step.duration();
      return;
    }
    // While the next sums travel, the bars go to the places that the last ones gave.
    const std::span goals = row.memory[goal];
    if (stage.step.index % period_ == 0) {
      const double duration = double(period_) * problem_.step;
      if (stage.step.index == 0) std::ranges::copy(position, goals.begin());
      for (std::size_t i = 0; i < row.bars(); ++i)
        row.memory[planned_speed][i] = (goals[i] - position[i]) / duration;
      if (heard.sum_of_all[lost_hops] == 0) find_goals(row, stage, heard, duration, goals);
    }
    std::ranges::copy(row.memory[planned_speed], rates.speed.begin());
  }

 private:
  /// The line on which the lower ends will stand after the step, unless the bars have yet to sense it.
  [[nodiscard]] double aim(const Step& step) const {
    return std::min(step.rise.hi, step.rise.lo + problem_.bar_length);
  }

  /// The height over which an imbalance is worked off.
  [[nodiscard]] double reach(const Step& step) const {
    const double lag = problem_.speed * problem_.step * (period_ > 0 ? 3 * double(period_) : 1);
    return look_ahead(problem_, step.rise.lo, lag);
  }

  [[nodiscard]] double bare_work(const Stage& stage, std::span<const double> sum_of_all) const {
    return bare_density * std::abs(sum_of_all[done]) / (stage.y + problem_.bar_length);
  }

  void add_what_it_has(const Row& row, const Stage& stage, Arrays terms) {
    const std::size_t count = row.agents();
    draws_.draw(row.first_agent, count, stage.step.index);
    for (std::size_t i = 0; i < count; ++i) {
      terms[done][i] = (row.workload[i] - row.credit[i]) * draws_.factors()[i];
      terms[rate][i] = row.rate[i];
      terms[lost_hops][i] = draws_.chances()[i] < problem_.faults.loss ? 1 : 0;
    }
    row.ground->lines(aim(stage.step), row.strips, terms[line].data());
    if (stage.step.is_part) return void(std::ranges::fill(terms[sharpness], 0));
    // Squared, a gentle change counts for little; an edge counts with the work that it passes.
    row.ground->lines(stage.y, row.strips, terms[sharpness].data());
    const double stretch = stage.step.rise.width() / (aim(stage.step) - stage.y);
    for (std::size_t i = 0; i < count; ++i) {
      const double before = terms[sharpness][i];
      const double change = std::abs(terms[line][i] - before);
      const double both = terms[line][i] + before;
      terms[sharpness][i] =
          both > 0 ? std::min(stretch, most_parts) * change * std::min(1.0, stretch * change / both) : 0;
    }
  }

  void find_goals(const Row& row, const Stage& stage, const Heard& heard, double duration,
                  std::span<double> goals) {
    const std::span position = row.position();
    const std::span all = heard.sum_of_all;
    std::ranges::copy(position, goals.begin());
    const double width = problem_.terrain.region.mean_width;
    const double bare = bare_work(stage, all) / width;
    if (all[lost_hops] > 0 || !(all[line] > bare * width)) return;

    const double total = all[line] + bare * width;
    const auto before = [&](std::size_t i) { return heard.sum_left[line][i] + bare * position[i]; };
    for (std::size_t i = row.strips.starts_at_wall ? 1 : 0;
         i + (row.strips.ends_at_wall ? 1 : 0) < row.bars(); ++i) {
      const double wanted = total * (heard.sum_left[claim][i] / all[claim]) - before(i);
      slider_.add(i, position[i], wanted > 0 ? width : 0, (wanted > 0 ? total : 0) - before(i), wanted);
    }
    const double smallest_share = shares.lo * slowest_ / all[rate] * total;
    slider_.slide(*row.ground, aim(stage.step), slide_accuracy * smallest_share, goals, bare);

    // The same limit for all keeps the bars in order.
    const double slope = all[misfits] > 0 ? field::infinity : gentle_slope(problem_, stage.y);
    const double most = longest_move(problem_, stage.y, slope, duration);
    for (std::size_t i = 0; i < row.bars(); ++i)
      goals[i] = std::clamp(goals[i], position[i] - most, position[i] + most);
  }

  const Problem& problem_;
  FaultDraws draws_;
  std::int64_t period_;  // the steps that the sums take to arrive
  double slowest_ = slowest_rate(problem_);
  Slider slider_{max_row + 1};
};

Declaration declare_relay(const Problem& problem) {
  const field::Terrain& terrain = problem.terrain;
  const double most_line = terrain.survey.density.hi * terrain.survey.widest;
  const double fastest = std::max(std::ranges::max(problem.rates), problem.faults.rate);
  const double most_credit = problem.faults.rate_agent < 0 ? 0 : fastest * problem.partition_time();
  Declaration declared{
      .sums = {{.name = "work",
                .largest_term = most_line * terrain.region.length + most_credit,
                .is_kept_by_agents = true},
               {.name = "line", .largest_term = most_line, .is_kept_by_bars = true},
               {"rate", fastest},
               {"sharpness", most_parts * most_line},
               {"lost hops", 1},
               {.name = "claim", .largest_term = shares.hi * fastest, .round = 1, .is_kept_by_bars = true},
               {.name = "misfits", .largest_term = 1, .round = 1}},
      .steers_blind = true};
  if (steps_a_message(problem) > 0) declared.memory = {"goal", "planned speed"};
  return declared;
}

}  // namespace

LawSpec relay_law() {
  return {.name = "relay",
          .declare = declare_relay,
          .make = make_steering<Relay>,
          .own_step = [](const Problem& problem) { return problem.partition_time() / steps_a_run; },
          .needs_followed_walls = true,
          .slides_along_lines = true};
}

}  // namespace sweepsim::model
