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

/// Squared, a gentle change counts for little; an edge counts with the work that it passes. The step rises
/// `stretch` times as far as the two lines lie apart.
SWEEPSIM_VECTORISED void find_sharpness(std::span<const double> lines, double stretch,
                                        double* __restrict earlier_lines) {
  const double weight = std::min(stretch, most_parts);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const double change = std::abs(lines[i] - earlier_lines[i]);
    const double both = std::abs(lines[i] + earlier_lines[i]) + 1e-300;
    earlier_lines[i] = weight * change * std::min(stretch * change / both, 1.0 + 0 * both);
  }
}

/// What the first round tells every agent.
struct Outlook {
  double level;        // the mean time that the work so far takes
  double per_rise;     // 1 / by how much that grows over the reach
  double line_a_rate;  // the line's work for each unit of rate
  double bare;         // density
};

SWEEPSIM_VECTORISED void find_claims(const Row& row, const double* work, const double* lines,
                                     const Outlook outlook, double* __restrict claims,
                                     double* __restrict misfit) {
  const double* position = row.strips.position;
  const double* rates = row.rate.data();
  const std::size_t count = row.agents();
  for (std::size_t i = 0; i < count; ++i) {
    const double wish = rates[i] + (outlook.level * rates[i] - work[i]) * outlook.per_rise;
    const double claimed = std::min(std::max(wish, shares.lo * rates[i]), shares.hi * rates[i]);
    const double has = lines[i] + outlook.bare * (position[i + 1] - position[i]);
    const double wants = claimed * outlook.line_a_rate;
    claims[i] = claimed;
    misfit[i] = std::max(has, wants) > tolerable_misfit * std::min(has, wants) ? 1 : 0;
  }
}

/// Sums along the chain tell each bar how much of the line belongs to its left, and it slides there.
class Relay final : public Steering {
 public:
  explicit Relay(const Problem& problem)
      : problem_(problem), draws_(problem.faults, max_row), period_(steps_a_message(problem)) {}

  void contribute(const Row& row, const Stage& stage, const Sums& sums, Arrays terms) override {
    if (sums.round == 0) return add_what_it_has(row, stage, terms);
    const std::span all = sums.of_all;
    const double bare = bare_work(stage, all);
    const double line_a_rate = (all[line] + bare) / all[rate];
    const double rise = reach(stage.step) * line_a_rate;
    find_claims(row, terms[done].data(), terms[line].data(),
                {all[done] / all[rate], rise > 0 ? 1 / rise : 0, line_a_rate,
                 bare / problem_.terrain.region.mean_width},
                terms[claim].data(), terms[misfits].data());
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
    return look_ahead(problem_, step.rise.lo, lag / chance_);
  }

  [[nodiscard]] double bare_work(const Stage& stage, std::span<const double> sum_of_all) const {
    const field::Terrain& terrain = problem_.terrain;
    // It must also outweigh what the integrals neglect.
    return std::max(bare_density * std::abs(sum_of_all[done]) / (stage.y + problem_.bar_length),
                    problem_.tolerance * terrain.survey.usual_density * terrain.region.mean_width);
  }

  void add_what_it_has(const Row& row, const Stage& stage, Arrays terms) {
    const std::size_t count = row.agents();
    draws_.draw(row.first_agent, count, stage.step.index);
    for (std::size_t i = 0; i < count; ++i)
      terms[done][i] = (row.workload[i] - row.credit[i]) * draws_.factors()[i];
    std::ranges::copy(row.rate, terms[rate].begin());
    std::transform(draws_.chances(), draws_.chances() + count, terms[lost_hops].begin(),
                   [loss = problem_.faults.loss](double chance) { return chance < loss ? 1.0 : 0.0; });
    row.ground->lines(aim(stage.step), row.strips, terms[line].data());
    if (stage.step.is_part) return void(std::ranges::fill(terms[sharpness], 0));
    row.ground->lines(stage.y, row.strips, terms[sharpness].data());
    find_sharpness(terms[line], stage.step.rise.width() / (aim(stage.step) - stage.y),
                   terms[sharpness].data());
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
    const std::span wanted(wanted_.data(), row.bars());
    const double work_a_claim = total / all[claim];
    for (std::size_t i = 0; i < row.bars(); ++i)
      wanted[i] = work_a_claim * heard.sum_left[claim][i] - before(i);
    const field::Slide slide{aim(stage.step), wanted,
                             slide_accuracy * shares.lo * slowest_ / all[rate] * total, bare};
    row.ground->slide_quickly(slide, position, goals);
    if (row.strips.starts_at_wall) goals.front() = position.front();
    if (row.strips.ends_at_wall) goals.back() = position.back();
    for (std::size_t i = 0; i < row.bars(); ++i) {
      if (std::isnan(goals[i]))
        slider_.add(i, position[i], wanted[i] > 0 ? width : 0, (wanted[i] > 0 ? total : 0) - before(i),
                    wanted[i]);
    }
    slider_.slide(*row.ground, slide.y, slide.allowance, goals, bare);

    // The same limit for all keeps the bars in order.
    const double slope = all[misfits] > 0 ? field::infinity : gentle_slope(problem_, stage.y);
    const double most = longest_move(problem_, stage.y, slope, duration);
    for (std::size_t i = 0; i < row.bars(); ++i)
      goals[i] = std::clamp(goals[i], position[i] - most, position[i] + most);
  }

  const Problem& problem_;
  FaultDraws draws_;
  std::int64_t period_;  // the steps that the sums take to arrive
  // That no agent loses a message.
  double chance_ = std::max(1e-9, std::pow(1 - problem_.faults.loss, double(problem_.agents)));
  double slowest_ = slowest_rate(problem_);
  std::vector<double> wanted_ = std::vector<double>(max_row + 1);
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
