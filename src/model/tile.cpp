#include "tile.hpp"

#include "stages.hpp"
#include "sweepsim/field/runs.hpp"
#include "sweepsim/stopwatch.hpp"

namespace sweepsim::model {
namespace {

field::Demand demand_of(const Problem& problem, std::size_t max_agents) {
  const double rise = problem.speed * problem.step;
  const bool smooth_paths = exchanges_per_step(problem) == 4 && !problem.faults.touch_messages() &&
                            problem.max_lateral_speed == field::infinity;
  return {problem.agents, problem.bar_length,
          rise,           rise * window_steps,
          max_agents,     smooth_paths ? std::optional(problem.gain / problem.speed) : std::nullopt};
}

}  // namespace

Tile::Tile(const Problem& problem, std::size_t max_agents, Neighbours* neighbours)
    : problem_(problem),
      info_(law_named(problem.law)),
      grid_(problem),
      neighbours_(info_.channels > 0 ? neighbours : nullptr),
      integrals_(field::make_integrals(problem.terrain, demand_of(problem, max_agents))),
      law_(info_.make(problem)),
      memory_(state_columns(problem) - first_memory_column),
      rough_(max_agents) {
  if (problem.faults.touch_messages() && info_.channels > 0) radio_.emplace(problem, max_agents);

  std::vector<double**> arrays{&now_.position,
                               &now_.workload,
                               &stage_.position,
                               &stage_.workload,
                               &sum_.position,
                               &sum_.workload,
                               &lag_,
                               &line_,
                               &bar_,
                               &first_speed_,
                               &speed_,
                               &rate_,
                               &credit_};
  for (double*& array : reports_) arrays.push_back(&array);
  for (double*& array : memory_) arrays.push_back(&array);
  // Each array starts on a cache line, with room for a neighbour's entry before it.
  const std::size_t stride = (max_agents + 16 + field::padding) / 8 * 8;
  storage_.resize(stride * arrays.size());
  for (std::size_t k = 0; k < arrays.size(); ++k) *arrays[k] = &storage_[k * stride + 8];

  view_.line = line_;
  view_.bar = bar_;
  view_.rate = rate_;
  view_.credit = credit_;
  view_.memory = memory_.data();
  view_.integrals = integrals_.get();
}

void Tile::select(AgentRange agents) {
  view_.first_agent = agents.first;
  view_.strips = {now_.position, std::size_t(agents.count), agents.first == 0,
                  agents.end() == problem_.agents};
}

void Tile::start(AgentRange agents, double* position, double* workload) {
  select(agents);
  problem_.starting_positions(agents.first, agents.count + 1, now_.position);
  law_->place(agents.first, agents.count + 1, now_.position);
  integrals_->areas({0, problem_.bar_length}, view_.strips, now_.position, now_.workload);
  std::copy_n(now_.position, agents.count + 1, position);
  std::copy_n(now_.workload, agents.count, workload);
}

void Tile::begin_window(std::int64_t first_step, std::int64_t end_step) {
  first_step_ = first_step;
  integrals_->begin_window({grid_.height(grid_.time(first_step)), grid_.height(grid_.time(end_step))});
}

void Tile::load(AgentRange agents, const Eigen::ArrayXXd& state, Eigen::Index row) {
  select(agents);
  const auto fetch = [&](Eigen::Index column, double* array) {
    std::copy_n(&state(row, column), agents.count + 1, array);
  };
  fetch(position_column, now_.position);
  fetch(workload_column, now_.workload);
  fetch(lag_column, lag_);
  for (std::size_t k = 0; k < memory_.size(); ++k) fetch(Eigen::Index(first_memory_column + k), memory_[k]);
  set_paces(grid_.time(first_step_));
  integrals_->begin_tile();
}

void Tile::store(AgentRange owned, Eigen::ArrayXXd& state, Eigen::Index row) const {
  const std::int64_t skipped = owned.first - view_.first_agent;
  const auto put = [&](Eigen::Index column, const double* array) {
    std::copy_n(array + skipped, owned.count + 1, &state(row, column));
  };
  put(position_column, now_.position);
  put(workload_column, now_.workload);
  put(lag_column, lag_);
  for (std::size_t k = 0; k < memory_.size(); ++k) put(Eigen::Index(first_memory_column + k), memory_[k]);
}

void Tile::copy_to(const Sample& sample, AgentRange owned, std::int64_t offset) const {
  const std::int64_t skipped = owned.first - view_.first_agent;
  std::copy_n(now_.position + skipped, owned.count + 1, sample.position + offset);
  std::copy_n(now_.workload + skipped, owned.count, sample.workload + offset);
  std::copy_n(lag_ + skipped, owned.count, sample.lag + offset);
}

void Tile::set_paces(double time) {
  const auto count = std::int64_t(view_.strips.count);
  if (problem_.rates.size() == 1 && problem_.faults.rate_agent < 0) {
    if (rate_[count] == 0) std::fill_n(rate_ - 1, count + 2, problem_.rates[0]);
    return;
  }
  for (std::int64_t i = -1; i <= count; ++i) {
    const Pace pace =
        problem_.pace(std::clamp<std::int64_t>(view_.first_agent + i, 0, problem_.agents - 1), time);
    rate_[i] = pace.rate;
    credit_[i] = pace.credit;
  }
}

void Tile::put_walls(double y, double* position) {
  const field::Region& region = problem_.terrain.region;
  if (region.follow_walls) return;
  if (view_.strips.starts_at_wall) position[0] = left_wall_.at(region.left, y);
  if (view_.strips.ends_at_wall) position[view_.strips.count] = right_wall_.at(region.right, y);
}

void Tile::measure(double time, double* position) {
  const double y = grid_.height(time);
  field::Strips strips = view_.strips;
  strips.position = position;
  const auto take = [&] { timed(integral_seconds_, [&] { integrals_->measure(y, strips, line_, bar_); }); };
  if (problem_.terrain.region.follow_walls) return take();
  const std::pair ends{position[0], position[strips.count]};
  put_walls(y + problem_.bar_length, position);
  take();
  std::tie(position[0], position[strips.count]) = ends;
}

void Tile::send(const Reports& reports) {
  for (int c = 0; c < info_.channels; ++c) {
    received_[0][c] = sent_[0][c] = reports[c][0];
    received_[1][c] = sent_[1][c] = reports[c][view_.strips.count - 1];
  }
  if (neighbours_ != nullptr) {
    neighbours_->start_exchange(sent_[0].data(), sent_[1].data(), received_[0].data(), received_[1].data(),
                                info_.channels);
  }
}

void Tile::receive(const Reports& reports) {
  if (neighbours_ != nullptr) neighbours_->finish_exchange();
  for (int c = 0; c < info_.channels; ++c) {
    reports[c][-1] = received_[0][c];
    reports[c][view_.strips.count] = received_[1][c];
  }
}

void Tile::idle(std::int64_t steps) {
  if (neighbours_ == nullptr) return;
  for (std::int64_t k = steps * exchanges_per_step(problem_); k > 0; --k) {
    send(reports_);
    receive(reports_);
  }
}

void Tile::steer(int stage, double time, State state, bool measured, double* speed) {
  view_.time = time;
  view_.y = grid_.height(time);
  view_.strips.position = state.position;
  view_.workload = state.workload;
  Reports right = reports_;
  if (!measured && !info_.reports_early) measure(time, state.position);
  law_->report(view_, right);
  send(right);
  if (!measured && info_.reports_early) measure(time, state.position);
  receive(right);
  Reports left{right[0] - 1, right[1] - 1, right[2] - 1};
  if (radio_) radio_->disturb(view_, stage, memory_.data() + info_.memory, left[0], right[0]);
  law_->steer(view_, left, right, speed);
  if (problem_.max_lateral_speed < field::infinity) cap(speed);
  if (view_.strips.starts_at_wall) speed[0] = 0;
  if (view_.strips.ends_at_wall) speed[view_.strips.count] = 0;
}

/// Caps the speed over the ground and the speed relative to followed walls, but never forces a bar to move.
void Tile::cap(double* speed) const {
  const field::Region& region = problem_.terrain.region;
  const field::Chart below = region.chart(grid_.height(grid_.time(view_.step)));
  const field::Chart above = region.chart(view_.next_y);
  const double most = problem_.max_lateral_speed;
  const double scale = std::max({below.scale, above.scale, 1e-9});
  for (std::size_t i = 0; i <= view_.strips.count; ++i) {
    const double drift = (above.x(now_.position[i]) - below.x(now_.position[i])) / view_.duration;
    speed[i] = std::clamp(speed[i], std::clamp(-most - drift, -most, 0.0) / scale,
                          std::clamp(most - drift, 0.0, most) / scale);
  }
}

/// Leaves the new state in `stage_`.
void Tile::integrate() {
  const double start = grid_.time(view_.step);
  const double end = grid_.time(view_.step + 1);
  const double h = view_.duration;
  Stage stage{view_.strips.count, problem_.speed, first_speed_,  line_,         bar_,
              now_.position,      now_.workload,  sum_.position, sum_.workload, stage_.position,
              stage_.workload};
  const bool one_stage =
      problem_.method == Method::euler || (!info_.continuous && integrals_->always_rough());

  // With a held speed, the last step ended by measuring at this very place.
  steer(0, start, now_, !info_.continuous && !one_stage && view_.step > first_step_, first_speed_);
  first_stage(stage, one_stage ? h : h / 2);
  if (one_stage) return;

  const auto next_stage = [&](int index, double time) {
    if (!info_.continuous) return measure(time, stage_.position);
    steer(index, time, stage_, false, speed_);
    stage.speed = speed_;
  };
  if (info_.continuous) {
    next_stage(1, start + h / 2);
    middle_stage(stage, 2, h / 2);
  }
  next_stage(2, start + h / 2);
  middle_stage(stage, info_.continuous ? 2 : 4, h);
  next_stage(3, end);
  last_stage(stage, h / 6);
}

/// Where L or B is not smooth in time, takes the workload's change from its definition: the area that the
/// trails have closed, and the change in the area between the bars.
void Tile::settle_rough_strips() {
  const field::Interval rise{grid_.height(grid_.time(view_.step)), view_.next_y};
  field::Strips before = view_.strips;
  before.position = now_.position;
  if (!integrals_->find_rough(rise, before, stage_.position, rough_.data())) return;

  // A chord, shifted by this much, closes the same area as the curved trail to fourth order.
  const bool curved = info_.continuous && problem_.method == Method::rk4;
  double* bottom = sum_.position;
  double* top = sum_.workload;
  double* area = reports_[0];
  field::for_each_run(
      before.count, [&](std::size_t i) { return rough_[i] != 0; },
      [&](std::size_t first, std::size_t end) {
        for (std::size_t i = first; i <= end; ++i) {
          const double shift = curved ? view_.duration * (first_speed_[i] - speed_[i]) / 12 : 0;
          bottom[i] = now_.position[i] + shift;
          top[i] = stage_.position[i] + shift;
        }
        for (std::size_t i = first; i < end; ++i) stage_.workload[i] = now_.workload[i];
        const auto add = [&](double sign, field::Interval heights, const double* from, const double* to) {
          field::Strips strips = before.part(first, end);
          strips.position = from + first;
          integrals_->areas(heights, strips, to + first, area);
          for (std::size_t i = first; i < end; ++i) stage_.workload[i] += sign * area[i - first];
        };
        add(-1, {rise.lo, rise.lo + problem_.bar_length}, now_.position, now_.position);
        add(1, rise, bottom, top);
        add(1, {rise.hi, rise.hi + problem_.bar_length}, stage_.position, stage_.position);
      });
}

Mishap Tile::take_step(std::int64_t step, AgentRange owned) {
  const double end = grid_.time(step + 1);
  view_.step = step;
  view_.duration = end - grid_.time(step);
  view_.next_y = grid_.height(end);
  integrate();
  put_walls(view_.next_y, stage_.position);
  timed(integral_seconds_, [&] { settle_rough_strips(); });
  std::swap(now_, stage_);

  if (problem_.faults.rate_agent >= 0) set_paces(end);
  const std::int64_t i = owned.first - view_.first_agent;
  const bool sound =
      account(owned.count, end, rate_ + i, credit_ + i, now_.position + i, now_.workload + i, lag_ + i);
  return sound ? Mishap{} : find_mishap(owned);
}

Mishap Tile::find_mishap(AgentRange owned) const {
  Mishap earliest;
  for (std::int64_t agent = owned.first; agent < owned.end(); ++agent) {
    const std::int64_t i = agent - view_.first_agent;
    const double gap = now_.position[i + 1] - now_.position[i];
    const double gap_before = stage_.position[i + 1] - stage_.position[i];
    Mishap found{.step = view_.step, .agent = agent};
    if (!std::isfinite(gap + now_.workload[i])) {
      found.time = grid_.time(view_.step);
      found.diverged = true;
    } else if (gap <= 0) {
      const double share = gap_before > 0 ? gap_before / (gap_before - gap) : 0;
      found.time = std::lerp(grid_.time(view_.step), grid_.time(view_.step + 1), share);
    }
    if (found && found.precedes(earliest)) earliest = found;
  }
  return earliest;
}

}  // namespace sweepsim::model
