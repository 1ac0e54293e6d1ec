#include <fstream>

#include "support/support.hpp"
#include "theory/stability.hpp"

namespace sweepsim::test {
namespace {

bool has(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

std::string paper_text() { return scenario::read_text_file(source_path("jobs/scenarios/paper.toml")); }

TEST(Scenario, EachMistakeNamesTheFileKeyAndCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"partition.gian=1", "did you mean partition.gain?"},
      {"agents.speed=1", "did you mean partition.speed?"},
      {"agents.rate=1", "did you mean"},
      {"workload.density=1 + sinn(x)", "did you mean sin?"},
      {"workload.density=x - 3", "negative"},
      {"workload.density=1/(y - 5)^2", "not finite"},
      {"workload.density=log(x - 2)^2", "not finite"},
      {"workload.density=0", "no work"},
      {"workload.min=1.2", "below this bound"},
      {"workload.max=1.5", "above this bound"},
      {"region.right=6 - y", "cross"},
      {"region.right=6 - 6*exp(-1e8*(y - 4.321)^2)", "cross"},
      {"region.left=sqrt(y - 1)", "not finite"},
      {"region.left=x", "may use y"},
      {"region.heading=90", "formula walls"},
      {"partition.bar_length=10", "not less than region.length"},
      {"partition.speed=nan", "not a finite number"},
      {"partition.speed=0", "not positive"},
      {"partition.gain=-1", "negative"},
      {"partition.gain=true", "not a number"},
      {"partition.law=balance", "did you mean balanced?"},
      {"partition.follow_walls=maybe", "true or false"},
      {"agents.start=[2,4,3,5]", "out of order"},
      {"agents.start=[0,3,4,5]", "outside the walls"},
      {"agents.start=[2,3]", "4 bars"},
      {"agents.sweep_rate=[6,6]", "2 rates"},
      {"agents.sweep_rate=[6,6,inf,6,6]", "not a finite number"},
      {"agents.count=2.5", "whole number"},
      {"agents.count=0", "limits"},
      {"agents.count=1e12", "limits"},
      {"solver.step=1e-12", "the limit is"},
      {"output.frames=1", "limits"},
      {"faults.loss=2", "probability"},
      {"faults.delay=100", "the limit is"}};
  for (const auto& entry : cases) {
    const std::string message = refusal([&] { load("paper.toml", {entry.first}); });
    EXPECT_TRUE(has(message, "paper.toml") && has(message, entry.first.substr(0, entry.first.find('='))) &&
                has(message, entry.second))
        << entry.first << " gave: " << message;
  }
}

TEST(Scenario, AStepThatSpoilsTheLawDrawsAWarning) {
  EXPECT_TRUE(load("paper.toml", {"partition.law=oracle"}).warnings.empty());
  const auto warnings = load("paper.toml", {"partition.law=oracle", "partition.speed=800"}).warnings;
  EXPECT_TRUE(warnings.size() == 1 && has(warnings[0], "solver.step: 0.001 makes only 13 steps"));
}

TEST(Scenario, AMistakeInTheFileNamesItsLine) {
  const auto message = [](const std::string& text) {
    return refusal([&] { scenario::parse_scenario(text, "a.toml"); });
  };
  EXPECT_TRUE(message("[region]\n\nlenght = 1")
                  .starts_with("a.toml:3: region.lenght: unknown key; did you mean region.length?"));
  EXPECT_TRUE(has(message("[region]\nlength = 1,5"), "with a point"));
  EXPECT_TRUE(has(message("[region]\nleft = \u201Cy\u201D"), "straight quotes"));
  EXPECT_TRUE(has(message("[region]\nleft = 1\nLEFT = 2"), "already given at a.toml:2"));
  EXPECT_TRUE(has(message(""), "region.left: missing"));
  std::string deep;
  for (int i = 0; i < 100'000; ++i) deep += "a.";
  EXPECT_TRUE(has(message(deep + "a = 1"), "more than 1000 parts"));
}

TEST(Scenario, FilesAsPeopleSaveThemGiveTheSameRun) {
  std::string windows = "# caf\xE9\r\n";
  std::string little = "\xFF\xFE";
  std::string big;
  std::string upper;
  for (const char c : paper_text()) {
    windows += c == '\n' ? "\r\n" : std::string(1, c);
    little += {c, '\0'};
    big += {'\0', c};
    upper += char(std::toupper(c));
  }
  const Scratch scratch;
  for (const std::string& bytes : {windows, little, big, upper, "\xEF\xBB\xBF" + paper_text()}) {
    std::ofstream(scratch / "saved.toml", std::ios::binary) << bytes;
    const auto comm = parallel::solo();
    const Summary summary =
        run::simulate(run::load_scenario(scratch / "saved.toml", {}, *comm), {}, *comm).summary;
    EXPECT_NEAR(summary.sweep_time.value_or(0), 2.6262613811, 1e-9);
  }
  EXPECT_TRUE(has(refusal([] { scenario::read_text_file("/dev/zero"); }), "larger than the limit"));
}

TEST(Scenario, RealKeysMayBeFormulasInN) {
  const model::Problem problem =
      load("paper.toml", {"agents.count=10", "partition.gain=0.1*n^2", "agents.sweep_rate=15/n"}).problem;
  EXPECT_DOUBLE_EQ(problem.gain, 10);
  EXPECT_DOUBLE_EQ(problem.rate(3), 1.5);
}

TEST(Scenario, TheResolvedTextRunsItAgain) {
  const scenario::Scenario first = load(
      "funnel.toml", {"partition.law=balanced", "agents.sweep_rate=[1, 2, '1/3', 4]", "faults.noise=1e-3"});
  const scenario::Scenario second = scenario::parse_scenario(first.resolved, "again.toml");
  EXPECT_EQ(second.resolved, first.resolved);
  EXPECT_TRUE(same_bits(Result(first).path(), Result(second).path()));
}

TEST(Scenario, AChangedKeyIsNamed) {
  const std::string stored = load("paper.toml").resolved;
  EXPECT_EQ(scenario::first_change(stored, "", load("paper.toml", {"partition.gain=2"})),
            "partition.gain was 1.0 and is now 2.0");
  EXPECT_EQ(
      scenario::first_change(stored, "", load("paper.toml", {"checkpoint.interval=1", "partition.gain=1.0"})),
      std::nullopt);
}

TEST(Stability, TheWarningComesExactlyWhereTheOscillationStartsToGrow) {
  for (const std::string method : {"euler", "rk4"}) {
    Overrides even{"region.left=0",      "region.right=4",          "region.length=20",
                   "workload.density=2", "agents.count=2",          "agents.start=[2.000001]",
                   "partition.gain=200", "solver.method=" + method, "output.frames=all"};
    const double limit = theory::stable_step(load("paper.toml", even).problem);
    for (const double factor : {0.9, 1.1}) {
      even.push_back("solver.step=" + std::to_string(factor * limit));
      const scenario::Scenario scenario = load("paper.toml", even);
      const std::vector<double> energy = Result(scenario).all("energy");
      const auto half = energy.begin() + std::ptrdiff_t(energy.size() / 3);
      const bool grows = *std::max_element(half, energy.end()) > *std::max_element(energy.begin(), half);
      EXPECT_EQ(grows, factor > 1) << method;
      EXPECT_EQ(
          std::ranges::any_of(scenario.warnings, [](const auto& text) { return has(text, "unstable"); }),
          grows)
          << method;
    }
  }
}

TEST(Resume, KeepsTheStepThatTheFirstReleaseChose) {
  const scenario::Scenario now = load("disc-long-bar.toml");
  std::string stored = load("disc-long-bar.toml", {"solver.step=0.0123"}).resolved;
  EXPECT_EQ(as_first_release_began(now, stored).problem.step, now.problem.step);
  const std::size_t line = stored.find("\ntolerance = ");
  stored.erase(line, stored.find('\n', line + 1) - line);
  const scenario::Scenario resumed = as_first_release_began(now, stored);
  EXPECT_EQ(resumed.problem.step, 0.0123);
  EXPECT_EQ(resumed.frames, 73);  // 7/8 in steps of 0.0123, and the start
  EXPECT_FALSE(first_change(stored, "", resumed));
  const scenario::Scenario changed = load("disc-long-bar.toml", {"partition.gain=0.2"});
  EXPECT_EQ(first_change(stored, "", as_first_release_began(changed, stored)),
            "partition.gain was 0.3 and is now 0.2");
}

}  // namespace
}  // namespace sweepsim::test
