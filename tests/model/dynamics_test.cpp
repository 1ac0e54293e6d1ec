#include <fmt/core.h>

#include <complex>
#include <numbers>
#include <numeric>

#include "support/support.hpp"

namespace sweepsim::test {
namespace {

Overrides operator+(Overrides first, const Overrides& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Overrides rectangle() { return {"region.left=0", "region.right=4", "workload.density=2", "agents.count=2"}; }

/// Two agents on even ground: d = m_2 - m_1 solves d'' + 2κρε d' + 2κρv d = 0.
double exact_difference(double start, double time) {
  const double density = 2;
  const double speed = 8;
  const double bar_length = 0.01;
  const std::complex<double> root(-density * bar_length,
                                  std::sqrt(2 * density * speed - std::pow(density * bar_length, 2)));
  const double excess = density * (4 - 2 * start);
  const double first = excess * bar_length;
  const double slope = excess * speed - 2 * density * bar_length * first;
  return (std::complex(first, (first * root.real() - slope) / root.imag()) * std::exp(root * time)).real();
}

double error_with(const std::string& method, double step) {
  const Result result(rectangle() + Overrides{"agents.start=[1.7]", "solver.method=" + method,
                                              fmt::format("solver.step={}", step)});
  const std::vector<double> workloads = result.all("final_workload");
  return std::abs(workloads[1] - workloads[0] - exact_difference(1.7, 1.24875));
}

TEST(Dynamics, EvenGroundIsADampedOscillator) { EXPECT_LT(error_with("rk4", 1e-3), 1e-9); }

TEST(Dynamics, EulerHasOrderOne) {
  EXPECT_NEAR(std::log2(error_with("euler", 2e-4) / error_with("euler", 1e-4)), 1, 0.02);
}

TEST(Dynamics, RungeKuttaHasOrderFour) {
  EXPECT_NEAR(std::log2(error_with("rk4", 1.24875 / 200) / error_with("rk4", 1.24875 / 400)), 4, 0.1);
}

TEST(Dynamics, WorkloadIsConservedUnderEveryLawAndOnRoughGround) {
  constexpr double pi = std::numbers::pi;
  // Walls 0 and 4 + 0.1 y, of area 45.
  const std::vector<std::pair<std::string, double>> grounds{
      {"1 + y/5", 45 + (200 + 100.0 / 3) / 5},
      {"y > 3.3333 ? 1.5 : 1", 45 + 0.5 * (45 - 4 * 3.3333 - 0.05 * 3.3333 * 3.3333)},
      {"1 + 0.2*(x < 1.9)", 45 + 0.2 * 19},
      {"1 + 0.5*((x-2)^2 + (y-5)^2 < 1)", 45 + pi / 2},
      {"1 + 1e6*exp(-((x-2.1)^2 + (y-5.2)^2)/1e-7)", 45 + pi / 10}};
  for (const auto& [density, total] : grounds) {
    for (const std::string law : {"dsca", "balanced", "static", "stripes", "oracle"}) {
      const Result result({"region.left=0", "region.right=4 + 0.1*y", "agents.count=3",
                           "workload.density=" + density, "partition.law=" + law,
                           "partition.steps_per_agent=50", "solver.step=0.0025", "partition.gain=0.5"});
      ASSERT_EQ(result.summary.status, "completed") << law << " on " << density;
      EXPECT_NEAR(result.summary.total_workload, total, 1e-8 * total) << law << " on " << density;
    }
  }
}

TEST(Dynamics, ADensityMayBeUndefinedJustBeyondAWall) {
  const Result result(
      Overrides{"workload.density=sqrt(x - 0.2*sin(pi*(y-4)/3) - 1)", "agents.count=2", "region.length=1"});
  EXPECT_NEAR(result.summary.total_workload, 2 * std::pow(5, 1.5) / 3, 1e-8);
}

TEST(Dynamics, BarsThatGrazeAStepDrawNoWarning) {
  const scenario::Scenario scenario = load(
      "dense.toml", {"workload.density=x > 3 ? 2 : 1", "agents.count=20000", "region.length=0.3",
                     "region.left=0.2*sin(pi*(y+1.35)/3) + 1", "region.right=0.2*sin(pi*(y+1.35)/3) + 6"});
  const auto warn = [](const std::string& message) { ADD_FAILURE() << message; };
  EXPECT_EQ(run::simulate(scenario, {.warn = warn}, *parallel::solo()).summary.status, "completed");
}

TEST(Dynamics, AWallWithAKinkLosesNothing) {
  for (const char* follow : {"partition.follow_walls=true", "partition.follow_walls=false"}) {
    const Result result(rectangle() + Overrides{"region.right=4 + 0.1*abs(y - 3.21)", follow});
    EXPECT_NEAR(result.summary.total_workload, 2 * (40 + 0.05 * (3.21 * 3.21 + 6.79 * 6.79)), 1e-9);
  }
}

TEST(Dynamics, AMirroredRegionGivesMirroredResults) {
  const Result original(Overrides{"agents.sweep_rate=[5,6,7,6,6]"});
  const Result mirrored({"agents.sweep_rate=[6,6,7,6,5]", "region.left=-0.2*sin(pi*(y-4)/3) - 6",
                         "region.right=-0.2*sin(pi*(y-4)/3) - 1"});
  std::vector<double> times = mirrored.all("finish_time");
  std::ranges::reverse(times);
  EXPECT_TRUE(all_near(times, original.all("finish_time"), 1e-9));
}

TEST(Dynamics, FollowingStraightWallsChangesNothing) {
  const Overrides straight{"region.left=1", "region.right=6"};
  EXPECT_TRUE(all_near(Result(straight + Overrides{"partition.follow_walls=true"}).all("x"),
                       Result(straight).all("x"), 1e-9));
}

TEST(Dynamics, ACollisionIsTimedInsideItsStep) {
  // The wall x = 4 - 0.3 y reaches the still bar at x = 2.
  const Result result(rectangle() + Overrides{"region.right=4 - 0.3*y", "partition.gain=0"});
  EXPECT_EQ(result.summary.collision_agent, 2);
  EXPECT_NEAR(result.summary.collision_time.value_or(0), 2 / 0.3 / 8, 1e-12);
  EXPECT_EQ(result.all("time").back(), result.summary.collision_time);
  EXPECT_TRUE(all_near(result.row("x", -1), {0, 2, 2}, 1e-12));
}

TEST(Dynamics, OverflowIsReportedAsDivergence) {
  const Result result(Overrides{"partition.gain=1e300"});
  EXPECT_EQ(result.summary.status, "diverged");
  EXPECT_EQ(result.all("time"), std::vector<double>{0});
}

TEST(Sweep, AnAgentThatCatchesUpWaitsAndThenGoesOn) {
  // m = (8t + 0.01)², so t - m/σ peaks at t = σ/128 - 1/800 with the value σ/256 - 1/800.
  const Result result(rectangle() + Overrides{"agents.count=1", "workload.density=y/2",
                                              "agents.sweep_rate=32", "output.frames=all"});
  EXPECT_NEAR(result.summary.sweep_time.value_or(0), 100.0 / 32 + 32.0 / 256 - 1.0 / 800, 1e-6);
  const std::vector<double> swept = result.all("swept");
  const std::vector<double> workload = result.all("workload");
  EXPECT_NEAR(swept[100], workload[100], 1e-12);
  EXPECT_NEAR(swept[500], 32 * (0.5 - 32.0 / 256 + 1.0 / 800), 1e-4);
  EXPECT_NEAR(swept.back(), 100, 1e-9);
}

TEST(Sweep, EnergyIsTheSpreadOfTheWorkloads) {
  const Result result(Overrides{});
  const std::vector<double> workloads = result.row("workload", 77);
  const double mean = std::accumulate(workloads.begin(), workloads.end(), 0.0) / 5;
  double energy = 0;
  for (const double workload : workloads) energy += (workload - mean) * (workload - mean);
  EXPECT_NEAR(result.all("energy")[77], energy, 1e-13 * energy);
}

TEST(Faults, ARateChangeMovesTheFinishAndTheOptimum) {
  const Overrides slowed =
      rectangle() + Overrides{"faults.rate_agent=2", "faults.rate_time=0.5", "faults.rate=2"};
  const Result still(slowed + Overrides{"partition.law=static"});
  EXPECT_TRUE(all_near(still.all("finish_time"), {40.0 / 6, 0.5 + (40.0 - 3) / 2}, 1e-12));
  EXPECT_NEAR(still.summary.optimal_time, 0.5 + (80.0 - 6) / 8, 1e-12);
  EXPECT_LT(Result(slowed + Overrides{"partition.law=balanced"}).relative_error(), 1e-4);
}

TEST(Faults, ADelayShiftsTheBarAsTheClosedFormSays) {
  // Agent 1 hears a workload that is short by its growth in the delay, so it gives ground: with a delay
  // longer than the run, it hears m_2(0) throughout, and m_1 - m_2(0) is a damped oscillator.
  const Overrides short_run = rectangle() + Overrides{"region.length=1.61"};
  for (const char* fault : {"faults.delay=1", "faults.loss=1"}) {
    const Result result(short_run + Overrides{fault});
    const double frequency = std::sqrt(16 - 1e-4);
    EXPECT_NEAR(result.all("final_workload")[0],
                0.04 + 32 / frequency * std::exp(-0.01 * 0.2) * std::sin(frequency * 0.2), 1e-9)
        << fault;
  }
  // To first order in a short delay d, u = κ (m_2 - m_1 - 32 d).
  const std::vector<double> workloads =
      Result(short_run + Overrides{"faults.delay=0.002"}).all("final_workload");
  EXPECT_NEAR(workloads[1] - workloads[0], 32 * 0.002 * (1 - std::cos(std::sqrt(32) * 0.2)), 1e-3);
}

TEST(Faults, NoiseHasTheStatedSizeAndFollowsTheSeed) {
  // In one short step on even ground, a bar moves by κ m noise (z_2 - z_1) dt.
  const Overrides crowd =
      rectangle() + Overrides{"agents.count=20000", "region.right=n", "region.length=0.018",
                              "faults.noise=0.1", "solver.method=euler"};
  const std::vector<double> x = Result(crowd).row("x", 1);
  double squares = 0;
  for (std::size_t i = 0; i < x.size(); ++i) squares += std::pow(x[i] - double(i), 2);
  EXPECT_NEAR(std::sqrt(squares / 20000) / (0.02 * 0.1 * std::numbers::sqrt2 * 1e-3), 1, 0.03);
  EXPECT_EQ(Result(crowd).row("x", 1), x);
  EXPECT_NE(Result(crowd + Overrides{"faults.seed=1"}).row("x", 1), x);
}

TEST(Faults, MessagesAreLostAtTheStatedRate) {
  // On even ground a bar stays put in the second step unless it heard the first step's workload again.
  const std::vector<double> x =
      Result(rectangle() + Overrides{"agents.count=16384", "region.right=n", "region.length=0.026",
                                     "faults.loss=0.3", "solver.method=euler"})
          .row("x", 2);
  double moved = 0;
  for (std::size_t i = 0; i < x.size(); ++i) moved += std::abs(x[i] - double(i)) > 1e-6 ? 1 : 0;
  EXPECT_NEAR(moved / 16384, 0.3, 0.015);
}

}  // namespace
}  // namespace sweepsim::test
