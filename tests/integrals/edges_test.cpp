// Whole runs on ground with edges.
#include <numbers>

#include "support/support.hpp"

namespace sweepsim::test {
namespace {

constexpr double pi = std::numbers::pi;

Summary summary_of(const scenario::Scenario& scenario) {
  const run::Options options{.warn = [](const std::string& warning) { ADD_FAILURE() << warning; }};
  return run::simulate(scenario, options, *parallel::solo()).summary;
}

void expect_total(const std::string& name, const Overrides& overrides, double expected) {
  const scenario::Scenario scenario = load(name, overrides);
  const Summary summary = summary_of(scenario);
  EXPECT_EQ(summary.status, "completed") << scenario.resolved;
  EXPECT_TRUE(all_near({summary.total_workload, field::total_workload(scenario.problem.terrain).value},
                       {expected, expected}, 1e-8))
      << scenario.resolved;
}

TEST(Edges, SmallTeamsGatherTheClosedForms) {
  expect_total("patches-bare.toml", {}, 30 * pi * 0.16);
  expect_total("disc-long-bar.toml", {}, 50 + 5 * pi);
  const auto on_a_rectangle = [](const std::string& density, double total) {
    expect_total("disc-long-bar.toml", {"partition.bar_length=0.01", "workload.density=" + density}, total);
  };
  on_a_rectangle("1 + 100*(abs(y - 4.321) < 0.002)*(x < 1.5)", 50.6);
  on_a_rectangle("1 + 1e5*((x - 2.37)^2 + (y - 4.123)^2 < 0.003^2)", 50 + 0.9 * pi);
}

TEST(Edges, APeakCountsWhateverItsExponent) {
  expect_total("paper.toml", {"workload.density=1 + 1e30*exp(-60 - ((x-2.345)/1e-4)^2)", "partition.gain=0"},
               50 + 1e30 * std::exp(-60) * 1e-4 * std::sqrt(pi) * 10);
}

TEST(Edges, LargeTeamsGatherTheClosedForms) {
  expect_total("disc.toml", {"agents.count=3000"}, 50 + 2 * pi);
  expect_total("dense.toml", {"agents.count=3000", "workload.density=1 + ((x-3)^2 + (y-5)^2 < 2)"},
               50 + 2 * pi);
}

TEST(Edges, AnIntricateDensityBesideACurvedWallIsExact) {
  // The wave is odd about the middle of the region, which the two walls mirror.
  const Summary summary = summary_of(
      load("paper.toml", {"region.left=-2 - 0.1*y^2", "region.right=2 + 0.1*y^2", "region.length=0.02",
                          "agents.count=3", "workload.density=2 + sin(3000*x*(y + 1))", "partition.gain=0"}));
  EXPECT_TRUE(all_near({summary.total_workload}, {2 * (0.08 + 0.2 * 8e-6 / 3)}, 1e-8));
}

TEST(Edges, ADensityThatIsTooFineIsRefused) {
  const std::string message = refusal([] { load("paper.toml", {"workload.density=2+sin(1e9*x*y)"}); });
  EXPECT_NE(message.find("workload.density: it is too fine to integrate"), std::string::npos) << message;
}

TEST(Tolerance, BoundsTheErrorOfTheTotal) {
  for (const char* given : {"1e-3", "1e-5", "1e-10"}) {
    const Summary summary =
        summary_of(load("disc-long-bar.toml", {std::string("solver.tolerance=") + given}));
    EXPECT_TRUE(all_near({summary.total_workload}, {50 + 5 * pi}, std::stod(given))) << given;
  }
  for (const char* given : {"0", "1e-13", "0.5"}) {
    const std::string message =
        refusal([&] { load("paper.toml", {std::string("solver.tolerance=") + given}); });
    EXPECT_NE(message.find("solver.tolerance: "), std::string::npos) << message;
  }
}

TEST(Methods, AllGiveTheSameRun) {
  const std::string brief = "region.length=2";
  const std::vector<std::pair<std::string, Overrides>> cases{
      {"paper.toml", {}},
      {"dense.toml", {"agents.count=300", brief}},
      {"wide.toml", {"agents.count=100", brief}},
      {"ridges.toml", {"agents.count=300", brief}},
      {"bands.toml", {"agents.count=100", brief}},
      {"funnel.toml", {"partition.law=balanced", "partition.steps_per_agent=100"}}};
  for (const auto& [name, overrides] : cases) {
    scenario::Scenario scenario = load(name, overrides);
    scenario.problem.quadrature = field::Quadrature::pieces;
    const Result plain(scenario);
    for (const field::Quadrature method : {field::Quadrature::tables, field::Quadrature::local_fits}) {
      scenario.problem.quadrature = method;
      const Result forced(scenario);
      EXPECT_TRUE(all_near(forced.all("final_workload"), plain.all("final_workload"), 1e-8))
          << name << ", method " << int(method);
    }
  }
}

}  // namespace
}  // namespace sweepsim::test
