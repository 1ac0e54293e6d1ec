#include "loss.hpp"

#include "steering.hpp"

namespace sweepsim::model {

Loss::Loss(const Problem& problem) : agent(problem.faults.rate_agent) {
  const TimeGrid grid(problem);
  const double lost_at = problem.faults.rate_time;
  step = std::int64_t(std::clamp(lost_at / problem.step - 1, 0.0, double(grid.steps())));
  while (step < grid.steps() && grid.time(step) < lost_at) ++step;
  time = std::max(lost_at, grid.time(step));
  const double left = agent > 0 ? problem.rate(agent - 1) : 0;
  const double right = agent + 1 < problem.agents ? problem.rate(agent + 1) : 0;
  left_share = left / (left + right);
}

Problem survivors_of(const Problem& problem) {
  const Loss loss(problem);
  Problem survivors = problem;
  --survivors.agents;
  survivors.faults.rate_agent = -1;
  if (problem.rates.size() > 1) survivors.rates.erase(survivors.rates.begin() + loss.agent);
  survivors.start.clear();
  if (law_spec(problem.law).reads_starts && !problem.terrain.region.follow_walls) {
    std::vector<double> start(problem.agents + 1);
    problem.starting_positions(0, problem.agents + 1, start.data());
    start[loss.agent + 1] = std::lerp(start[loss.agent], start[loss.agent + 1], loss.left_share);
    start.erase(start.begin() + loss.agent);
    survivors.start.assign(start.begin() + 1, start.end() - 1);
  }
  return survivors;
}

}  // namespace sweepsim::model
