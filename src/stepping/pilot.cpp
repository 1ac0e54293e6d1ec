#include "pilot.hpp"

#include "tile.hpp"

namespace sweepsim::stepping {
namespace {

constexpr std::int64_t agents_a_part = 32;
constexpr std::int64_t most_steps = 1 << 17;

struct Flight {
  std::vector<double> work;  // each agent's workload, and that with its lag
  model::EarlyEnd end;
};

std::vector<model::AgentRange> parts_of(std::int64_t agents) {
  if (agents <= 3 * agents_a_part) return {{0, agents}};
  const std::int64_t last = agents - agents_a_part;
  return {{0, agents_a_part}, {last / 2, agents_a_part}, {last, agents_a_part}};
}

Flight fly(const model::Problem& problem, model::AgentRange agents, std::int64_t steps) {
  steps = std::min(steps, model::TimeGrid(problem).steps());
  const std::int64_t window = model::window_steps(problem);
  Tile tile(problem, std::size_t(agents.count), nullptr);
  Eigen::ArrayXXd rows = Eigen::ArrayXXd::Zero(agents.count + 1, state_columns(problem));
  tile.start(agents, rows);
  Flight flight;
  for (std::int64_t step = 0; step < steps && !flight.end;) {
    tile.load(agents, agents, step, rows);
    do {
      flight.end = tile.take_step(step++);
    } while (step < steps && step % window != 0 && !flight.end);
    tile.store(rows);
  }
  for (Eigen::Index i = 0; i < agents.count; ++i) {
    flight.work.push_back(rows(i, workload_column));
    flight.work.push_back(rows(i, workload_column) + rows(i, lag_column));
  }
  return flight;
}

double difference(const Flight& coarse, const Flight& fine) {
  if (!coarse.end != !fine.end) return 1;
  if (fine.end) {
    // A collision's time is of second order, and that of an overflow only known to a step.
    const double change = std::abs(coarse.end.time - fine.end.time) / std::max(fine.end.time, 1e-300);
    return std::min(1.0, change * (fine.end.diverged ? 1e-6 : 1e-2));
  }
  double largest = 0;
  double change = 0;
  for (std::size_t k = 0; k < fine.work.size(); ++k) {
    largest = std::max(largest, std::abs(fine.work[k]));
    change = std::max(change, std::abs(fine.work[k] - coarse.work[k]));
  }
  return largest > 0 ? change / largest : 0;
}

}  // namespace

PilotedStep piloted_step(model::Problem problem) {
  problem.faults = {};
  const bool is_smooth = problem.terrain.survey.smooth && !problem.terrain.map;
  const double allowed = std::max(is_smooth ? 1e-7 : 3e-6, 10 * problem.tolerance);
  const std::int64_t affordable = is_smooth ? most_steps : most_steps / 4;
  PilotedStep result{problem.step};
  for (const model::AgentRange part : parts_of(problem.agents)) {
    problem.step = result.step;
    // Of a long run, only the start is flown.
    std::int64_t steps = std::min(model::TimeGrid(problem).steps(), affordable / 4);
    Flight coarse = fly(problem, part, steps);
    for (;;) {
      problem.step /= 2;
      steps *= 2;
      Flight fine = fly(problem, part, steps);
      const double change = difference(coarse, fine);
      if (change <= allowed) break;
      result.step = problem.step;
      if (2 * steps > affordable) return {result.step, change};
      coarse = std::move(fine);
    }
  }
  return result;
}

}  // namespace sweepsim::stepping
