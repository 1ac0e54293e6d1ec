#include "theory/guarantees.hpp"

#include <fmt/core.h>
#include <fmt/ranges.h>

#include <numbers>
#include <random>

#include "ground/field_map.hpp"
#include "integrals/survey.hpp"
#include "support/support.hpp"
#include "theory/envelope.hpp"

namespace sweepsim::test {
namespace {

using theory::Waiting;

Waiting waiting_in(const scenario::Scenario& scenario) {
  return theory::forecast_waiting(scenario.problem, field::total_workload(scenario.problem.terrain));
}

theory::Guarantees guarantees_of(const scenario::Scenario& scenario) {
  return theory::guarantees(scenario.problem, scenario.density_bounds, scenario.bound_intervals,
                            waiting_in(scenario));
}

theory::Guarantees on_paper(const Overrides& overrides) {
  return guarantees_of(load("paper.toml", overrides));
}

/// NaN fails every comparison, so an absent figure fails its test.
double number(const theory::Figure& figure) { return figure.value.value_or(NAN); }

/// A rectangle 6 by 10 of density 2.
Overrides flat(const Overrides& more) {
  Overrides all{"region.left=0", "region.right=6", "workload.density=2", "agents.sweep_rate=1"};
  all.insert(all.end(), more.begin(), more.end());
  return all;
}

bool someone_waited(const Result& run, double rate) {
  const std::vector<double> finish = run.all("finish_time");
  const std::vector<double> workload = run.all("final_workload");
  for (std::size_t i = 0; i < finish.size(); ++i) {
    if (finish[i] > workload[i] / rate + 1e-9) return true;
  }
  return false;
}

/// The greatest √H over the envelope, from the frame `first` on.
double envelope_use(const Result& run, std::size_t first = 1) {
  const std::vector<double> energy = run.all("energy");
  const std::vector<double> envelope = run.all("envelope");
  double most = 0;
  for (std::size_t k = first; k < energy.size(); ++k)
    most = std::max(most, std::sqrt(energy[k]) / envelope[k]);
  return most;
}

TEST(Guarantees, MatchTheFiguresForThePapersExample) {
  const auto [published, corrected] = on_paper({});
  EXPECT_NEAR(number(published.bound), 0.83797, 5e-6);
  EXPECT_NEAR(number(corrected.bound), 13.289, 5e-4);
  EXPECT_LT(number(published.collision_margin), 0);
  EXPECT_LT(number(corrected.collision_margin), 0);
}

TEST(Guarantees, ThePublishedBoundFailsWithFastBars) {
  const scenario::Scenario scenario = load("bound-counterexample.toml");
  const auto [published, corrected] = guarantees_of(scenario);
  const Result run(scenario);
  const double error = run.summary.time_error.value_or(NAN);
  EXPECT_FALSE(someone_waited(run, scenario.problem.rate(0)));
  EXPECT_NEAR(number(published.bound), 0.08898, 5e-6);
  EXPECT_NEAR(error, 0.49387, 5e-6);
  EXPECT_GT(number(corrected.bound), error);
}

TEST(Guarantees, ThePublishedCollisionConditionMissesAClosingWall) {
  const scenario::Scenario scenario = load("collision-counterexample.toml");
  const auto [published, corrected] = guarantees_of(scenario);
  EXPECT_GT(number(published.collision_margin), 0.99 * 5 / 16);
  EXPECT_NEAR(Result(scenario).summary.collision_time.value_or(NAN), 0.21697, 5e-6);
  // The right wall comes in from 0.2 sin(2π/3) to -0.2, and the bars add under 1e-4.
  EXPECT_NEAR(number(corrected.collision_margin), 5.0 / 16 - 0.2 * (1 + std::sqrt(3.0) / 2), 2e-4);
}

TEST(Guarantees, MatchClosedFormsInARectangle) {
  // Two agents, with strips 2 and 4 wide: Γ = 4, λ₂ = 2, and T_p = 1.
  const auto [published, corrected] =
      on_paper(flat({"agents.count=2", "agents.start=[2]", "partition.bar_length=2", "partition.gain=0.25"}));
  const double share = std::sqrt(0.5);
  const double root_energy = std::sqrt(32.0);
  const double zeta = 12 * share;
  const double weights = (1 - std::exp(-1)) / (1 - std::exp(-0.1));
  const double bound = share * (root_energy * std::exp(-1) + zeta * weights / 20);
  EXPECT_NEAR(number(published.bound), bound, 1e-10);
  EXPECT_NEAR(number(published.rectangle_bound), bound, 1e-10);
  EXPECT_NEAR(number(published.collision_margin), 2 - 0.5 * (2 * root_energy + zeta), 1e-10);

  const double level = 8 * zeta / 2;  // the envelope tends to it at the rate 2
  EXPECT_NEAR(number(corrected.bound), share * (level + (root_energy - level) * std::exp(-2)), 1e-10);
  const double integral = level + (root_energy - level) * (1 - std::exp(-2)) / 2;
  const double margin = 2 - 0.25 * std::numbers::sqrt2 * integral;
  EXPECT_LE(number(corrected.collision_margin), margin);
  EXPECT_NEAR(number(corrected.collision_margin), margin, 0.25 * std::numbers::sqrt2 * level / 512);
}

TEST(Guarantees, AnInnerStripCanCloseFromBothSides) {
  // With no least density the envelope is a straight line. Each strip starts with the same workload.
  const auto corrected =
      on_paper(flat({"agents.count=3", "workload.min=0", "partition.gain=0.001"})).corrected;
  const double travel = 0.001 * 8 * 12 * std::sqrt(2.0 / 3) * std::pow(9.99 / 8, 2) / 2;
  EXPECT_NEAR(number(corrected.collision_margin), 2 - std::sqrt(6.0) * travel, std::sqrt(6.0) * travel / 500);
}

TEST(Guarantees, FollowedWallsWeakenTheDampingWhereTheRegionIsNarrow) {
  // The width falls from 6 to 2, and a = κ ρ ε λ₂ · 2/4 = 1. Solve E' = -E + 16 √½ (5.2 - 3.2 t) up to t = 1.
  const double bound =
      number(on_paper(flat({"region.right=6 - 0.4*y", "partition.follow_walls=true", "agents.count=2",
                            "partition.bar_length=2", "partition.gain=0.25"}))
                 .corrected.bound);
  const double exact = 8 * (5.2 - 8.4 * std::exp(-1));
  EXPECT_GE(bound, exact);
  EXPECT_NEAR(bound, exact, 8 * 3.2 / 512);
}

TEST(Guarantees, ThePublishedBoundSeesANarrowBumpInAWall) {
  const auto bound = [](const char* wall) {
    return number(on_paper(flat({wall, "bounds.intervals=1"})).published.bound);
  };
  // The bump's steepest slope is 0.001 √(2/e) / 1e-5, and it moves the wall by next to nothing.
  const double added = 0.8 * 9.99 / 8 * 2 * 8 * 0.01 * 100 * std::sqrt(2 / std::numbers::e);
  EXPECT_NEAR(bound("region.left=0.001*exp(-((y-3.0003)/1e-5)^2)") - bound("region.left=0"), added,
              1e-3 * added);
}

TEST(Guarantees, OneAgentHasNoErrorAndNothingToHit) {
  const auto [published, corrected] = on_paper(flat({"agents.count=1", "region.left=0.5*y"}));
  EXPECT_FALSE(published.bound.value);
  EXPECT_EQ(number(corrected.bound), 0);
  EXPECT_NEAR(number(corrected.collision_margin), 1, 1e-9);
}

TEST(Guarantees, AreWithheldWhereTheirAssumptionsFail) {
  struct Case {
    Overrides overrides;
    std::string published, corrected;  // a word of the reason, or "" for a number
  };
  for (const Case& given : std::vector<Case>{
           {{"partition.law=static"}, "dsca", "dsca"},
           {{"agents.sweep_rate=[6,6,6,6,5]"}, "equal", "equal"},
           {{"agents.sweep_rate=[6,6,6,6,6]"}, "", ""},
           {{"faults.noise=0.01"}, "faults", "faults"},
           {{"faults.rate_agent=1", "faults.rate_time=1", "faults.rate=3"}, "faults", "faults"},
           {{"partition.max_lateral_speed=1"}, "cap", "cap"},
           {{"agents.sweep_rate=60"}, "waits", "waits"},
           {{"workload.min=0"}, "lower bound", ""},
           {{"partition.gain=0"}, "gain", ""},
           {{"partition.follow_walls=true"}, "follow", ""},
           {flat({"partition.follow_walls=true"}), "", ""},
           {{"region.left=0.1*abs(y-3.3)"}, "smooth", ""},
           {{"region.left=0.1*(y>3.3)"}, "smooth", ""},
           {flat({"region.left=0.1*y", "workload.density=x - 0.1*y"}), "lower bound", "upper end"},
           {{"solver.method=euler"}, "", ""},
           {{"solver.method=euler", "solver.step=0.002"}, "", "solver.step"}}) {
    SCOPED_TRACE(fmt::format("{}", given.overrides));
    const auto [published, corrected] = on_paper(given.overrides);
    for (const auto& [figure, word] :
         {std::pair{published.bound, given.published}, std::pair{corrected.bound, given.corrected}}) {
      EXPECT_EQ(figure.value.has_value(), word.empty());
      EXPECT_NE(figure.reason.find(word), std::string::npos) << figure.reason;
    }
  }
}

TEST(StartingEnergy, MatchesAClosedFormOverManyChunks) {
  // Workloads rise by ε h² from strip to strip, far below their size.
  const double n = 10'001;
  const double rise = 0.01 * std::pow(6 / n, 2);
  const double exact = rise * rise * n * (n * n - 1) / 12;
  const auto scenario = load("paper.toml", flat({"agents.count=10001", "workload.density=1000 + x"}));
  EXPECT_NEAR(theory::starting_energy(scenario.problem), exact, 1e-8 * exact);
}

TEST(Waiting, IsForecastFromTheWorkWithinReach) {
  const auto expect = [](const Overrides& overrides, Waiting forecast) {
    SCOPED_TRACE(fmt::format("{}", overrides));
    const scenario::Scenario scenario = load("paper.toml", overrides);
    EXPECT_EQ(waiting_in(scenario), forecast);
    EXPECT_EQ(someone_waited(Result(scenario), scenario.problem.rate(0)), forecast != Waiting::unlikely);
  };
  expect({}, Waiting::unlikely);
  expect({"agents.sweep_rate=13"}, Waiting::certain);
  // These have T* > T_p: the first starts on poor ground, and the others give some agents too little.
  expect(flat({"workload.density=0.01 + y^2"}), Waiting::certain);
  expect(flat({"agents.start=[0.01,2,3,4]"}), Waiting::likely);
  expect(flat({"agents.count=200", "partition.law=static", "workload.density=x^3"}), Waiting::likely);
}

TEST(Waiting, IsForecastOnAFieldMapWhereNoTheoremApplies) {
  const auto with_work_between = [](double bottom, double top) {
    scenario::Scenario scenario = load("paper.toml", flat({}));
    const std::vector<field::Edge> edges{{0, bottom, 0, top, 1}, {6, bottom, 6, top, -1}};
    scenario.problem.terrain.map = std::make_shared<field::FieldMap>(field::FieldMap{field::Mosaic(edges)});
    return scenario;
  };
  EXPECT_EQ(waiting_in(with_work_between(0, 5)), Waiting::unlikely);
  EXPECT_EQ(waiting_in(with_work_between(5, 10)), Waiting::likely);
  EXPECT_EQ(waiting_in(with_work_between(0, 0.1)), Waiting::certain);
  EXPECT_NE(guarantees_of(with_work_between(0, 5)).corrected.bound.reason.find("field files"),
            std::string::npos);
}

TEST(Envelope, IsStoredOnlyWhereItHolds) {
  const Result run(Overrides{});
  const std::vector<double> envelope = run.all("envelope");
  EXPECT_EQ(envelope.front(), std::sqrt(run.all("energy").front()));
  EXPECT_NEAR(envelope.back() * std::sqrt(0.8) / 6, 13.289, 5e-4);
  for (const char* change : {"partition.law=static", "agents.sweep_rate=[5,6,7,6,6]"})
    EXPECT_FALSE(store::Reader(Result(Overrides{change}).path()).has("envelope")) << change;
}

TEST(Envelope, CoversBarsThatHangOverAWall) {
  // The region swerves in its last bar length, where no collision is ever judged.
  const Result run(flat({"region.left=20*max(0, y-8)", "region.right=6 + 20*max(0, y-8)", "agents.count=2",
                         "partition.bar_length=2", "partition.gain=0"}));
  ASSERT_EQ(run.summary.status, "completed");
  const double without_overhang = std::sqrt(0.5) * 2 * 6 * 8;
  EXPECT_GT(std::sqrt(run.all("energy").back()), 1.5 * without_overhang);
  EXPECT_LE(envelope_use(run), 1);
}

TEST(Envelope, CoversEulersError) {
  // One agent has nearly the whole width, which is shrinking, so Euler overrates its inflow at every step.
  const Result run(flat({"region.right=6 - 0.5*y", "agents.count=2", "agents.start=[1e-6]",
                         "partition.gain=0", "solver.method=euler", "solver.step=0.05"}));
  EXPECT_LE(envelope_use(run), 1);
  EXPECT_GT(envelope_use(run), 0.99);
}

/// Walls, densities and teams of all kinds. Some are lopsided and flat, where the envelope is nearly reached.
Overrides random_overrides(unsigned seed) {
  std::mt19937 engine(seed);
  // The standard distributions differ between libraries.
  const auto uniform = [&](double lo, double hi) { return std::lerp(lo, hi, double(engine()) / 0x1p32); };
  const auto chance = [&](double probability) { return uniform(0, 1) < probability; };
  const auto wave = [&](double height, const char* variable) {
    const std::array draws{uniform(0, height), uniform(0.2, 2), uniform(0, 6)};
    return fmt::format("{}*sin({}*{} + {})", draws[0], draws[1], variable, draws[2]);
  };
  const int agents = int(uniform(2, chance(0.5) ? 4 : 16));
  const double waviness = chance(0.3) ? 0 : 1.6;
  const double contrast = chance(0.3) ? 0 : 0.5;
  const std::array waves{wave(waviness, "y"), wave(waviness, "y"), wave(contrast, "x"),
                         wave(contrast, "(x+y)")};
  const double peak = chance(0.2) ? 5 : 0;
  const double bar_length = std::pow(10, uniform(-2, 0.3));
  const bool euler = chance(0.2) && bar_length > 0.1;  // above v dt
  Overrides overrides{
      fmt::format("region.left=y/(1+y)*{}", waves[0]),
      fmt::format("region.right=5 + y/(1+y)*{}", waves[1]),
      "region.length=6",
      fmt::format("workload.density=1 + {} + {} + {}*exp(-(x-2)^2 - (y-3)^2)", waves[2], waves[3], peak),
      fmt::format("agents.count={}", agents),
      fmt::format("agents.sweep_rate={}", std::pow(10, uniform(-2, 0.3))),
      fmt::format("partition.gain={}", std::pow(10, uniform(-4, 0.5))),
      fmt::format("partition.speed={}", uniform(2, 12)),
      fmt::format("partition.bar_length={}", bar_length),
      fmt::format("partition.follow_walls={}", chance(0.4)),
      fmt::format("solver.method={}", euler ? "euler" : "rk4"),
      "solver.step=0.008",
      "output.frames=50"};
  if (chance(0.5)) {
    std::vector<double> start(agents - 1);
    const double crowding = uniform(1, 4);
    for (double& x : start) x = 0.01 + 4.98 * std::pow(uniform(0, 1), crowding);
    std::ranges::sort(start);
    overrides.push_back(fmt::format("agents.start={}", start));
  }
  return overrides;
}

/// Over all frames, as a difference of position.
double narrowest_strip(const Result& run, const field::Region& region) {
  const std::vector<double> x = run.all("x");
  const std::vector<double> y = run.all("y");
  const std::size_t columns = x.size() / y.size();
  double narrowest = field::infinity;
  for (std::size_t k = 1; k < x.size(); ++k) {
    if (k % columns > 0)
      narrowest = std::min(narrowest, (x[k] - x[k - 1]) / region.chart(y[k / columns]).scale);
  }
  return narrowest;
}

TEST(Guarantees, TheCorrectedFormsHoldOnRandomScenarios) {
  int bounded = 0;
  int declared_safe = 0;
  int collided = 0;
  double closest_envelope = 0;
  double closest_bound = 0;
  for (unsigned seed = 0; seed < 100; ++seed) {
    const Overrides overrides = random_overrides(seed);
    SCOPED_TRACE(fmt::format("seed {}: {}", seed, overrides));
    const scenario::Scenario scenario = load("paper.toml", overrides);
    const theory::Claims corrected = guarantees_of(scenario).corrected;
    ASSERT_TRUE(corrected.collision_margin.value) << corrected.collision_margin.reason;
    const Result run(scenario);
    const bool completed = run.summary.status == "completed";
    collided += int(!completed);

    EXPECT_LE(envelope_use(run), 1);
    if (completed) closest_envelope = std::max(closest_envelope, envelope_use(run, 25));
    if (number(corrected.collision_margin) > 0) {
      ++declared_safe;
      EXPECT_TRUE(completed);
      EXPECT_GE(narrowest_strip(run, scenario.problem.terrain.region), number(corrected.collision_margin));
    }
    if (completed && !someone_waited(run, scenario.problem.rate(0))) {
      ++bounded;
      const double use = run.summary.time_error.value_or(NAN) / number(corrected.bound);
      EXPECT_LE(use, 1);
      closest_bound = std::max(closest_bound, use);
    }
  }
  // Forms that were never put to the test, or never came close, would prove little.
  EXPECT_GE(bounded, 30);
  EXPECT_GE(declared_safe, 15);
  EXPECT_GE(collided, 15);
  EXPECT_GT(closest_envelope, 0.8);
  EXPECT_GT(closest_bound, 0.8);
  RecordProperty("tally",
                 fmt::format("{} bounded, {} declared safe, {} collided; {:.3} of the envelope, {:.3} of "
                             "the bound",
                             bounded, declared_safe, collided, closest_envelope, closest_bound));
}

}  // namespace
}  // namespace sweepsim::test
