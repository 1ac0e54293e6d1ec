#include <fmt/core.h>

#include <numeric>

#include "support/support.hpp"

namespace sweepsim::test {
namespace {

/// Three still strips of width 1, in which each agent gathers 8 a unit of time.
Result even_ground(Overrides more) {
  more.insert(more.begin(),
              {"partition.law=static", "region.left=0", "region.right=3", "workload.density=1",
               "agents.count=3", "agents.sweep_rate=[1,2,3]", "faults.rate_agent=2", "solver.step=0.005"});
  return Result(load("dropout.toml", more));
}

TEST(LostAgent, ItsNeighboursShareItsWorkAndItsStripByRate) {
  // At t = 0.5 it has 4.01, and has swept 1. Above its bars lies 5.99.
  for (const char* follow : {"partition.follow_walls=true", "partition.follow_walls=false"}) {
    const Result result = even_ground({follow});
    EXPECT_TRUE(all_near(result.all("inherited_workload"), {3.01 / 4, 3.01 * 3 / 4}, 1e-12));
    EXPECT_TRUE(all_near(result.row("x", -1), {0, 1.25, 1.25, 3}, 1e-12));
    EXPECT_TRUE(all_near(result.all("final_workload"), {12.25, 1, 16.75}, 1e-12));
    EXPECT_TRUE(all_near(result.all("finish_time"), {12.25, 0.5, 16.75 / 3}, 1e-12));
    EXPECT_NEAR(result.summary.optimal_time, 29.0 / 4, 1e-12);
  }
}

TEST(LostAgent, AnIdleHeirStartsOnlyWhenTheWorkIsHandedOver) {
  // Agent 3 has been done since t = 10/3, when agent 2 leaves 10 - 2 * 4.5.
  const Result result = even_ground({"faults.rate_time=4.5"});
  EXPECT_TRUE(all_near(result.all("finish_time"), {10.25, 4.5, 4.75}, 1e-12));
}

TEST(LostAgent, OneThatHasFinishedLeavesNothing) {
  const Result result = even_ground({"faults.rate_time=6"});
  EXPECT_TRUE(all_near(result.all("finish_time"), {10, 5, 10.0 / 3}, 1e-12));
  EXPECT_FALSE(store::Reader(result.path()).has("heir"));
}

TEST(LostAgent, HeirsFinishItsPartOfAStripeBeforeTheNextOpens) {
  // The bars have left the first stripe, of 5.01 an agent, when agent 2 stops with 3.01 of that undone.
  const Result result =
      even_ground({"partition.law=stripes", "partition.gain=0", "partition.stripes=2", "faults.rate_time=1"});
  EXPECT_TRUE(all_near(result.all("stripe_start"), {0, 5.01 + 3.01 / 4}, 1e-12));
  EXPECT_NEAR(result.summary.sweep_time.value_or(0), 12, 1e-11);
}

TEST(LostAgent, AllTheWorkGetsDoneUnderEveryLaw) {
  for (const std::string law : {"dsca", "balanced", "relay", "static", "stripes", "oracle", "custom"}) {
    for (const int agent : {1, 3, 5}) {
      for (const double time : {0.0, 0.5003, 2.0}) {
        const Result result(
            load("dropout.toml",
                 {"partition.law=" + law, "partition.follow_walls=true", "partition.gain=0.2",
                  "law.u=0.2*(m_right - m_left)", "solver.step=0.002", "partition.steps_per_agent=100",
                  fmt::format("faults.rate_agent={}", agent), fmt::format("faults.rate_time={}", time)}));
        SCOPED_TRACE(fmt::format("{}, agent {}, t = {}", law, agent, time));
        ASSERT_EQ(result.summary.status, "completed");
        const std::vector<double> swept = result.row("swept", -1);
        EXPECT_NEAR(std::reduce(swept.begin(), swept.end()), 76.409951375, 1e-5);
        EXPECT_NEAR(swept[agent - 1], 3 * time, law == "stripes" ? time : 1e-9);  // there it also waits
        EXPECT_GE(result.relative_error(), -1e-9);
        if (time < 1 && (law == "balanced" || law == "relay")) {
          EXPECT_LT(result.relative_error(), 1e-2);
        }
      }
    }
  }
}

TEST(LostAgent, TheOnlyOneIsRefused) {
  const std::string message = refusal([] {
    load("dropout.toml", {"agents.count=1", "faults.rate_agent=1"});
  });
  EXPECT_NE(message.find("faults.rate: 0 stops the only agent"), std::string::npos) << message;
}

TEST(Imbalance, IsMeasuredFromSharesByRate) {
  // Of 30, the shares are 5, 10 and 15.
  EXPECT_NEAR(even_ground({"faults.rate=2"}).all("imbalance").back(), std::sqrt(50), 1e-12);
  // Of the survivors' 29, they are 7.25 and 21.75.
  EXPECT_NEAR(even_ground({}).all("imbalance").back(), std::sqrt(50), 1e-11);
}

}  // namespace
}  // namespace sweepsim::test
