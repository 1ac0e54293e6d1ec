#include "support/support.hpp"
#include "sweepsim/model/law.hpp"

namespace example {
sweepsim::model::LawInfo damped_law();
}

namespace sweepsim::test {
namespace {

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
  for (const std::string law : {"dsca", "balanced", "stripes", "oracle", "relay"}) {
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
