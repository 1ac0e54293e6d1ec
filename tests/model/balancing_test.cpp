// The two laws that even out finish times.
#include <fmt/core.h>

#include <random>

#include "support/support.hpp"

namespace sweepsim::test {
namespace {

Result balanced(int agents, Overrides more = {}) {
  more.insert(more.begin(),
              {"partition.law=balanced", "agents.sweep_rate=15/n", fmt::format("agents.count={}", agents)});
  return Result(more);
}

TEST(Balanced, NearlyReachesTheOptimumWithGentleTrails) {
  for (const int agents : {2, 5, 50, 200}) {
    const Result result = balanced(agents, {"output.frames=4001"});
    EXPECT_LT(result.relative_error(), 5e-4) << agents;
    EXPECT_LT(steepest(result), 5) << agents;
  }
}

TEST(Balanced, HoldsOnRandomGroundWallsAndRates) {
  std::mt19937 random(6);
  const auto between = [&](double lo, double hi) { return std::uniform_real_distribution(lo, hi)(random); };
  for (int trial = 0; trial < 18; ++trial) {
    const std::vector<double> r{between(1.5, 5), between(1, 9),   between(0.2, 1.5),
                                between(-1, 1),  between(0, 0.8), between(0.2, 1.5)};
    const std::array densities{
        fmt::format("1 + 9*exp(-((x-{})^2 + (y-{})^2)/{})", r[0], r[1], r[2]),
        fmt::format("5.5 + 4.5*tanh((x - {} + {}*(y - {}))/{})", r[0], r[3], r[1], r[2] / 2),
        fmt::format("exp(sin({}*x + {}*y) * cos({}*y))", r[2], r[3], r[5])};
    const int agents = 2 + int(random() % 30);
    std::string rates;
    for (int i = 0; i < agents; ++i) rates += fmt::format("{},", between(3, 12) / agents);
    const Result result =
        balanced(agents, {"workload.density=" + densities.at(trial % 3), "agents.sweep_rate=[" + rates + "]",
                          fmt::format("region.left=1 + {}*sin({}*y)", r[4], r[5]),
                          fmt::format("region.right=6 + {}*y/4 + {}*cos(y)", r[3], r[4])});
    EXPECT_LT(result.relative_error(), 1e-2) << "trial " << trial;
  }
}

TEST(Balanced, RecoversFromALateTenfoldFront) {
  EXPECT_LT(balanced(8, {"workload.density=y > 9 && x < 3 ? 10 : 1"}).relative_error(), 1e-2);
}

TEST(Balanced, DoesNotSeeBeyondItsBars) {
  const Result plain = balanced(6);
  const Result changed = balanced(6, {"workload.density=1.5 + 0.5*sin((x^2 + y^2)/5) + 5*x*max(0, y - 5.1)"});
  EXPECT_TRUE(all_near(changed.row("x", 100), plain.row("x", 100), 1e-7));
  EXPECT_FALSE(all_near(changed.row("x", 110), plain.row("x", 110), 1e-2));
}

TEST(Balanced, NewsTravelsOneAgentAStep) {
  const Result result = balanced(40, {"region.left=0", "region.right=40", "workload.density=x < 0.5 ? 3 : 1",
                                      "output.frames=all", "partition.steps_per_agent=10"});
  const std::vector<double> x = result.row("x", 10);
  EXPECT_GT(std::abs(x[5] - 5), 1e-6);
  for (int i = 11; i < 40; ++i) EXPECT_NEAR(x[i], i, 1e-10);
}

TEST(Balanced, KeepsItsBarsInOrderWhateverItHears) {
  const Result result = balanced(12, {"faults.noise=0.5", "faults.loss=0.5", "faults.delay=0.05"});
  ASSERT_EQ(result.summary.status, "completed");
  EXPECT_TRUE(std::ranges::is_sorted(result.row("x", -1)));
}

TEST(Balanced, CopesWithRatesAHundredfoldApart) {
  EXPECT_LT(balanced(2, {"agents.sweep_rate=[1,100]", "partition.speed=800"}).relative_error(), 1e-2);
}

TEST(Balanced, IsNeverWorseThanStandingStillUnderDelay) {
  for (const int agents : {50, 200})
    EXPECT_LT(balanced(agents, {"faults.delay=0.001"}).relative_error(), 0.03);
  for (const int agents : {5, 16}) {
    const double still = balanced(agents, {"faults.delay=0.2"}).relative_error();
    EXPECT_NEAR(still,
                balanced(agents, {"partition.law=static", "partition.follow_walls=true"}).relative_error(),
                1e-8);
    for (const char* delay : {"faults.delay=0.003", "faults.delay=0.02", "faults.delay=0.08"})
      EXPECT_LT(balanced(agents, {delay}).relative_error(), still) << agents << delay;
  }
}

TEST(Balanced, HearsNothingOfALostMessage) {
  const Result result = balanced(8, {"faults.loss=1", "region.left=1", "region.right=6"});
  EXPECT_TRUE(all_near(result.row("x", -1), result.row("x", 1), 0));
}

TEST(Relay, IsNearlyOptimalInAsManyStepsForAnyTeam) {
  for (const int agents : {2, 5, 50, 2000}) {
    const Result result = balanced(agents, {"partition.law=relay", "solver.step=1", "output.frames=all"});
    EXPECT_LT(result.relative_error(), 1e-4) << agents;
    EXPECT_LT(steepest(result), 5) << agents;
    EXPECT_EQ(result.summary.steps, 1000);
  }
}

TEST(Relay, DoesNotSeeBeyondItsBars) {
  const Result plain = balanced(6, {"partition.law=relay"});
  const Result changed = balanced(
      6, {"partition.law=relay", "workload.density=1.5 + 0.5*sin((x^2 + y^2)/5) + (y > 5.02)*(x < 2)"});
  EXPECT_TRUE(all_near(changed.row("x", 100), plain.row("x", 100), 1e-7));
  EXPECT_FALSE(all_near(changed.row("x", 110), plain.row("x", 110), 1e-2));
}

TEST(Relay, LeavesBareGroundAtOnce) {
  for (const char* ground :
       {"x < 2 ? 0 : 1", "x > 4 - y/4 ? 0 : 1", "9*exp(-((x - 1)^2 + (y - 4)^2)/0.05)"}) {
    const Result result(
        load("patches.toml", {"partition.law=relay", "agents.count=300", "agents.sweep_rate=1/n",
                              std::string("workload.density=") + ground}));
    EXPECT_LT(result.relative_error(), 1e-2) << ground;
  }
}

TEST(BothLaws, HoldOnSeededPatches) {
  std::mt19937 random(13);
  const auto between = [&](double lo, double hi) { return std::uniform_real_distribution(lo, hi)(random); };
  for (int trial = 0; trial < 6; ++trial) {
    std::string density = fmt::format("workload.density={}", between(0.02, 0.1));
    for (int patch = 0; patch < 3; ++patch) {
      const std::array r{between(3, 20), between(0.5, 4.5), between(0.5, 9.5), between(0.2, 0.7)};
      density += fmt::format(fmt::runtime(patch == 1 ? "+{0}*(max(abs(x-{1}), abs(y-{2})) < {3})"
                                                     : "+{0}*((x-{1})^2 + (y-{2})^2 < {3}^2)"),
                             r[0], r[1], r[2], r[3]);
    }
    for (const std::string law : {"balanced", "relay"}) {
      const Result result(load("patches.toml", {density, "partition.law=" + law, "agents.sweep_rate=1/n",
                                                trial % 2 == 0 ? "agents.count=5" : "agents.count=50"}));
      EXPECT_LT(result.relative_error(), 1e-2) << law << " " << density;
    }
  }
}

}  // namespace
}  // namespace sweepsim::test
