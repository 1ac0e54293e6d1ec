#include <fmt/core.h>

#include <random>

#include "support/support.hpp"
#include "sweepsim/model/law.hpp"

namespace example {
sweepsim::model::LawInfo damped_law();
}

namespace sweepsim::test {
namespace {

/// The largest |dx/dy| of any bar between stored frames.
double steepest(const Result& result) {
  const std::vector<double> y = result.all("y");
  const std::vector<double> x = result.all("x");
  const std::size_t columns = x.size() / y.size();
  double slope = 0;
  for (std::size_t k = 1; k < y.size() && y[k] > y[k - 1]; ++k) {
    for (std::size_t i = 1; i + 1 < columns; ++i) {
      slope = std::max(slope, std::abs(x[k * columns + i] - x[(k - 1) * columns + i]) / (y[k] - y[k - 1]));
    }
  }
  return slope;
}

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

TEST(Static, KeepsEachShareOfTheWidth) {
  for (const char* follow : {"partition.follow_walls=true", "partition.follow_walls=false"}) {
    const Result result(load("funnel.toml", {"partition.law=static", "agents.start=[1,2,6]", follow}));
    const double left = 0.15 * 5.75;
    const double width = 8 - 0.35 * 5.75;
    EXPECT_TRUE(all_near(result.row("x", -1),
                         {left, left + width / 8, left + width / 4, left + 0.75 * width, left + width},
                         1e-12));
  }
}

TEST(Oracle, SplitsEveryLineByRate) {
  // With ρ = x (1 + y) on [0, 4], the share s of a line ends at x = 4 √s.
  const Result result({"partition.law=oracle", "region.left=0", "region.right=4",
                       "workload.density=x*(1 + y)", "agents.count=3", "agents.sweep_rate=[1,3,12]"});
  for (const int frame : {0, 57, -1}) EXPECT_TRUE(all_near(result.row("x", frame), {0, 1, 2, 4}, 1e-9));
  EXPECT_TRUE(all_near(result.all("final_workload"), {30, 90, 360}, 1e-9));
}

TEST(Oracle, ShowsTheFloorThatWaitingSets) {
  const Result result({"partition.law=oracle", "region.left=0", "region.right=4", "workload.density=y/2",
                       "agents.sweep_rate=32/n"});
  EXPECT_NEAR(result.summary.time_error.value_or(0), 32.0 / 256 - 1.0 / 800, 1e-6);
}

TEST(Stripes, EveryoneWaitsForTheSlowestInEachStripe) {
  // Still bars. The first stripe, to y = 5.005, holds 3 and 1 a unit of height; the second 1 and 3.
  const Result result({"partition.law=stripes", "partition.stripes=2", "partition.gain=0", "region.left=0",
                       "region.right=2", "agents.count=2", "workload.density=(x < 1) == (y < 5.005) ? 3 : 1",
                       "solver.step=1.24875/100"});
  EXPECT_TRUE(all_near(result.all("stripe_start"), {0, 3 * 5.005 / 6}, 1e-9));
  EXPECT_TRUE(all_near(result.all("finish_time"), {(3 * 5.005 + 4.995) / 6, 5}, 1e-9));
  EXPECT_TRUE(all_near(result.row("swept", 100), {6 * 1.24875, 5.005}, 1e-9));
}

TEST(Stripes, BarsSettleOnTheStripeAloneWithoutMemory) {
  const Result result({"partition.law=stripes", "partition.stripes=2", "partition.gain=5", "region.left=0",
                       "region.right=4", "agents.count=2", "workload.density=y < 5.005 ? x : 2",
                       "solver.step=1.24875/1000"});
  EXPECT_NEAR(result.row("x", 100)[1], std::sqrt(8), 1e-9);
  EXPECT_NEAR(result.row("x", 200)[1], 2, 1e-9);
}

TEST(Laws, TheLateralSpeedIsCapped) {
  for (const std::string law : {"dsca", "balanced", "stripes", "oracle"}) {
    const Overrides free{"partition.law=" + law, "partition.follow_walls=true", "output.frames=all",
                         "partition.gain=8"};
    Overrides capped = free;
    capped.emplace_back("partition.max_lateral_speed=2");
    EXPECT_GT(8 * steepest(Result(free)), 2.5) << law;
    EXPECT_NEAR(8 * steepest(Result(capped)), 2, 1e-6) << law;
  }
}

TEST(Oracle, PutsTheBarsOfALargeTeamAtTheQuantiles) {
  const Result result(load("disc.toml", {"agents.count=20000", "partition.law=oracle", "region.length=0.1",
                                         "workload.density=x < 3 ? x : 6"}));
  // The work to the left of x is (x² - 1)/2 up to 4, of 22 in all.
  std::vector<double> quantiles;
  for (int i = 0; i <= 20000; ++i) {
    const double work = 22 * (i / 20000.0);
    quantiles.push_back(work < 4 ? std::sqrt(1 + 2 * work) : 3 + (work - 4) / 6);
  }
  EXPECT_TRUE(all_near(result.row("x", -1), quantiles, 0, 1e-8 * 5 / 20000));
}

TEST(Laws, ANewOneCanBeRegistered) {
  model::register_law(example::damped_law());
  EXPECT_LT(Result(Overrides{"partition.law=damped"}).relative_error(), Result(Overrides{}).relative_error());
}

}  // namespace
}  // namespace sweepsim::test
