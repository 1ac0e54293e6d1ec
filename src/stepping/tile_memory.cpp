#include <cassert>

#include "base/stopwatch.hpp"
#include "tile.hpp"

namespace sweepsim::stepping {

std::int64_t state_columns(const model::Problem& problem) {
  const model::Declaration declared = model::law_spec(problem.law).declare(problem);
  return first_law_column + std::ssize(declared.state) + std::ssize(declared.memory) +
         model::FaultyLinks::memory(problem, declared);
}

std::vector<std::int64_t> first_release_columns(const model::Problem& problem, std::int64_t count) {
  const std::int64_t links = model::FaultyLinks::memory_a_number(problem);
  const std::int64_t first_link =
      state_columns(problem) -
      model::FaultyLinks::memory(problem, model::law_spec(problem.law).declare(problem));
  std::vector<std::int64_t> columns;
  for (std::int64_t k = 0; k < std::min(count - links, first_link); ++k) columns.push_back(k);
  for (std::int64_t k = 0; k < links; ++k) columns.push_back(first_link + k);
  return columns;
}

Tile::Tile(const model::Problem& problem, std::size_t max_agents, Neighbours* neighbours)
    : problem_(problem),
      grid_(problem),
      window_steps_(model::window_steps(problem)),
      declared_(model::law_spec(problem.law).declare(problem)),
      ground_(field::make_sensor(problem.terrain, model::usage_of(problem, max_agents))),
      law_(model::law_spec(problem.law).make(problem)),
      integrator_(integrator_for(problem, ground_->always_rough())),
      messages_(problem, declared_.sends, max_agents, neighbours),
      walls_(problem.terrain.region),
      paces_(problem, max_agents),
      rough_strips_(*ground_, problem.bar_length, max_agents),
      // The block's columns, and for the trial state, the sums and the derivatives.
      workspace_(max_agents, std::size_t(state_columns(problem)) + 8 + 3 * declared_.state.size()),
      now_(workspace_, declared_.state.size()),
      trial_(workspace_, declared_.state.size()),
      sum_(workspace_, declared_.state.size()),
      line_(workspace_.take()),
      bar_(workspace_.take()),
      first_speed_(workspace_.take()),
      later_speed_(workspace_.take()),
      lag_(workspace_.take()),
      law_rates_(workspace_.take(declared_.state.size())),
      law_memory_(workspace_.take(declared_.memory.size())),
      link_memory_(workspace_.take(std::size_t(model::FaultyLinks::memory(problem, declared_)))),
      law_state_(declared_.state.size()),
      may_fuse_(declared_.steers_blind && declared_.state.empty() && !problem.terrain.map),
      fuses_steering_(declared_.plain_gain && neighbours == nullptr && !problem.faults.touch_messages() &&
                      problem.max_lateral_speed == field::infinity) {
  assert(max_agents <= model::max_row);
  if (problem.max_lateral_speed < field::infinity) cap_.emplace(problem, max_agents + 1);
}

void Tile::select(model::AgentRange agents) {
  const auto count = std::size_t(agents.count);
  agents_ = agents;
  for (State* state : {&now_, &trial_, &sum_}) state->resize_for(count);
  for (auto* array : {&line_, &lag_}) resize(*array, count);
  for (auto* array : {&bar_, &first_speed_, &later_speed_}) resize(*array, count + 1);
  for (auto* arrays : {&law_rates_, &law_memory_, &link_memory_}) {
    for (std::span<double>& array : *arrays) resize(array, count + 1);
  }
  row_ = {.first_agent = agents.first,
          .strips = {now_.position.data(), count, agents.first == 0, agents.end() == problem_.agents},
          .ground = ground_.get(),
          .line = line_,
          .bar = bar_,
          .state = law_state_,
          .memory = law_memory_};
}

template <class Visit>
void Tile::for_each_column(const Visit& visit) const {
  visit(position_column, now_.position.data());
  visit(workload_column, now_.workload.data());
  visit(lag_column, lag_.data());
  Eigen::Index column = first_law_column;
  for (const auto* arrays : {&now_.of_law, &law_memory_, &link_memory_}) {
    for (const std::span<double> array : *arrays) visit(column++, array.data());
  }
}

void Tile::start(model::AgentRange agents, Rows rows) {
  select(agents);
  problem_.starting_positions(agents.first, agents.count + 1, now_.position.data());
  law_->place(agents.first, now_.position);
  ground_->areas({0, problem_.bar_length}, row_.strips, now_.position.data(), now_.workload.data());
  std::ranges::copy(now_.position, &rows(0, position_column));
  std::ranges::copy(now_.workload, &rows(0, workload_column));
}

void Tile::load_state(model::AgentRange agents, model::AgentRange owned, std::int64_t step, Rows rows) {
  assert(rows.rows() == agents.count + 1 && owned.first >= agents.first && owned.end() <= agents.end());
  select(agents);
  owned_ = owned;
  for_each_column(
      [&](Eigen::Index column, double* array) { std::copy_n(&rows(0, column), rows.rows(), array); });

  paces_.set(agents, grid_.time(step));
  row_.rate = paces_.rate();
  row_.credit = paces_.credit();
  row_.rate_left = {row_.rate.data() - 1, row_.bars()};
  row_.rate_right = {row_.rate.data(), row_.bars()};
  has_readings_ = false;
  rough_strips_.forget();
}

void Tile::load(model::AgentRange agents, model::AgentRange owned, std::int64_t step, const Rows& rows) {
  load_state(agents, owned, step, rows);
  const std::int64_t first = step / window_steps_ * window_steps_;
  const field::Interval window{grid_.height(grid_.time(first)),
                               grid_.height(grid_.time(first + window_steps_))};
  timed(integral_seconds_, [&] { ground_->begin_tile(window, row_.strips); });
}

void Tile::store(Rows rows) const {
  assert(rows.rows() == owned_.count || rows.rows() == owned_.count + 1);
  const std::int64_t skipped = owned_.first - agents_.first;
  for_each_column([&](Eigen::Index column, const double* array) {
    std::copy_n(array + skipped, rows.rows(), &rows(0, column));
  });
}

void Tile::copy_to(const Sample& sample, std::int64_t offset) const {
  std::ranges::copy(owned_part(now_.position, 1), sample.position + offset);
  std::ranges::copy(owned_part(now_.workload), sample.workload + offset);
  std::ranges::copy(owned_part(lag_), sample.lag + offset);
}

}  // namespace sweepsim::stepping
