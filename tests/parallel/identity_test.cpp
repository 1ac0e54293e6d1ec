#include <random>

#include "formula/parser.hpp"
#include "parallel/exact_sums.hpp"
#include "parallel/world.hpp"

namespace sweepsim::test {
namespace {

struct Case {
  const char* name;
  const char* scenario;
  Overrides overrides;
  friend void PrintTo(const Case& value, std::ostream* out) { *out << value.name; }
};

/// Small blocks exchange at every stage, and large ones copy a halo; 1103 agents make several tiles.
std::vector<Case> cases() {
  const std::string brief = "region.length=1.5";
  const std::string briefer = "region.length=0.6";
  return {
      {"Paper", "paper.toml", {}},
      {"UnequalRates",
       "paper.toml",
       {"agents.count=7", "agents.sweep_rate=[5,6,6.5,6,6,5.5,6]", "output.frames=all"}},
      {"Euler", "paper.toml", {"agents.count=11", "solver.method=euler", brief}},
      {"Collision", "paper.toml", {"agents.count=16"}},
      {"CollisionInALargeTeam",
       "wide.toml",
       {"agents.count=2103", "partition.gain=3", "workload.density=1.05 + sin(x + y)"}},
      {"Tables", "dense.toml", {"agents.count=2103", "partition.gain=500", brief}},
      {"FusedPasses", "dense.toml", {"agents.count=9103", "partition.gain=500", briefer, "output.frames=3"}},
      {"FusedPassesAtTheLimitOfSmallBlocks", "dense.toml", {"agents.count=193", "partition.gain=50", brief}},
      {"FusedPassesWithACap",
       "ridges.toml",
       {"agents.count=4103", "partition.max_lateral_speed=1e-5", briefer}},
      {"OracleInALargeTeam",
       "ridges.toml",
       {"agents.count=9103", "partition.law=oracle", "region.length=0.2"}},
      {"LocalFits", "wide.toml", {"agents.count=4103", briefer}},
      {"LocalFitsAtAKink",
       "wide.toml",
       {"agents.count=4103", briefer, "workload.density=2 + sin(x + y) + min(abs(x - 821 - y), 1)"}},
      {"TablesAtAStep", "dense.toml", {"agents.count=403", "workload.density=1 + (x + y > 3.5)", brief}},
      {"Faults",
       "wide.toml",
       {"agents.count=403", brief, "faults.noise=0.01", "faults.delay=0.003", "faults.loss=0.2",
        "faults.rate_agent=202", "faults.rate_time=0.1", "faults.rate=5"}},
      {"Balanced",
       "paper.toml",
       {"agents.count=103", "partition.law=balanced", "partition.steps_per_agent=10"}},
      {"BalancedWithFaults",
       "paper.toml",
       {"agents.count=7", "partition.law=balanced", "partition.steps_per_agent=50", "faults.loss=0.1"}},
      {"Stripes", "funnel.toml", {"agents.count=7", "partition.law=stripes", "solver.step=0.01"}},
      {"Oracle",
       "paper.toml",
       {"agents.count=7", "partition.law=oracle", "partition.max_lateral_speed=3", brief}},
      {"Custom", "pid.toml", {"agents.count=7", brief, "faults.delay=0.002", "faults.loss=0.1"}},
      {"CustomInALargeTeam",
       "dense.toml",
       {"agents.count=2103", briefer, "law.u=z + width_right - width_left", "law.state.z=m_right - m_left"}},
      {"Relay", "patches.toml", {"agents.count=7", "partition.law=relay", "region.length=2"}},
      {"RelayInALargeTeam",
       "patches.toml",
       {"agents.count=2103", "partition.law=relay", "region.length=1.62"}},
      {"RelayWithFaults",
       "dropout.toml",
       {"partition.law=relay", "faults.delay=2e-4", "faults.noise=0.01", "faults.loss=0.02",
        "faults.rate_time=0.01"}},
      {"BalancedWithDelay",
       "paper.toml",
       {"agents.count=23", "partition.law=balanced", "faults.delay=0.01", brief}},
      {"LostFirstAgent",
       "dropout.toml",
       {"faults.rate_agent=1", "faults.rate_time=0.001", "partition.steps_per_agent=40"}},
      {"LostLastAgent",
       "paper.toml",
       {"faults.rate_agent=5", "faults.rate_time=0.003", "faults.rate=0", brief}},
      {"LostUnderStripes",
       "dropout.toml",
       {"partition.law=stripes", "faults.rate_agent=4", "solver.step=0.005"}},
      {"LostAfterThePartition",
       "dropout.toml",
       {"partition.law=static", "faults.rate_time=3", "solver.step=0.01"}},
      {"LostInALargeTeam",
       "wide.toml",
       {"agents.count=4103", briefer, "faults.rate_agent=2052", "faults.rate_time=0.0125", "faults.rate=0",
        "partition.gain=0.1"}},
      {"Static", "paper.toml", {"agents.count=93", "partition.law=static", brief}}};
}

class Identity : public World, public testing::WithParamInterface<Case> {
 protected:
  scenario::Scenario scenario = load(GetParam().scenario, GetParam().overrides);
  std::filesystem::path output = shared("run.h5");

  void expect_the_bits_of_one_rank() {
    if (!comm->is_root()) return;
    const Result alone(scenario);
    EXPECT_EQ(alone.summary.status,
              std::string(GetParam().name).starts_with("Collision") ? "collision" : "completed");
    EXPECT_TRUE(same_bits(output, alone.path()));
  }
};

TEST_P(Identity, AtAnyRankCount) {
  run::simulate(scenario, {.output = output}, *comm);
  expect_the_bits_of_one_rank();
}

TEST_P(Identity, AcrossRestartsOnChangingRankCounts) {
  run::Options options{.output = output, .resume = true, .stop_requested = [] { return true; }};
  EXPECT_EQ(run::simulate(scenario, options, *comm).summary.status, "stopped");
  parallel::on_root(*comm, [&] { run::simulate(scenario, options, *parallel::solo()); });
  options.stop_requested = nullptr;
  run::simulate(scenario, options, *comm);
  expect_the_bits_of_one_rank();
}

INSTANTIATE_TEST_SUITE_P(Runs, Identity, testing::ValuesIn(cases()),
                         [](const auto& named) { return named.param.name; });

TEST_F(World, SumsDoNotDependOnTheDivision) {
  std::mt19937 random(4);
  std::vector<double> values(10'007);
  long double sum = 0;
  for (double& value : values) sum += value = std::exp(std::normal_distribution(0.0, 4.0)(random));
  long double spread = 0;
  for (const double value : values) spread += (value - sum / 10'007) * (value - sum / 10'007);

  const model::AgentRange mine = parallel::block_of(10'007, comm->rank(), comm->size());
  const parallel::Moments divided =
      exact_moments(*comm, {std::span(values).subspan(mine.first, mine.count)}, 10'007)[0];
  std::ranges::shuffle(values, random);
  const parallel::Moments whole = exact_moments(*parallel::solo(), {values}, 10'007)[0];
  EXPECT_EQ(divided.sum, whole.sum);
  EXPECT_EQ(divided.spread, whole.spread);
  EXPECT_TRUE(all_near({whole.sum, whole.spread}, {double(sum), double(spread)}, 1e-15));
}

TEST_F(World, OneRanksErrorReachesAll) {
  const auto fail_on_the_last = [&] {
    if (comm->rank() == comm->size() - 1) throw InputError("the cause");
  };
  EXPECT_EQ(refusal([&] { parallel::together(*comm, fail_on_the_last); }), "the cause");
}

TEST_F(World, ADensityThatTurnsBadStopsAllAndKeepsTheOldResult) {
  const std::filesystem::path output = shared("run.h5");
  scenario::Scenario scenario = load("paper.toml");
  run::simulate(scenario, {.output = output}, *comm);
  // Put in after the survey, as if that had missed it.
  scenario.problem.terrain.density =
      field::parse_formula("1 - 2*exp(-100*((x - 5.5)^2 + (y - 7)^2))", field::Variables::xy);
  const std::string message =
      refusal([&] { run::simulate(scenario, {.output = output, .force = true}, *comm); });
  EXPECT_NE(message.find("workload.density: the density is negative"), std::string::npos) << message;
  if (comm->is_root()) {
    EXPECT_TRUE(same_bits(output, Result(Overrides{}).path()));
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(output.parent_path()), {}), 1);
  }
}

}  // namespace
}  // namespace sweepsim::test
