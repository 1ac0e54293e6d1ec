#include <fstream>
#include <nlohmann/json.hpp>

#include "support/support.hpp"

namespace sweepsim::test {
namespace {

void expect_reference(const nlohmann::json& expected, const Result& result) {
  const Summary& summary = result.summary;
  ASSERT_EQ(summary.status, expected["status"].get<std::string>());
  if (summary.status == "collision") {
    EXPECT_NEAR(summary.collision_time.value_or(0), expected["collision_time"], 1e-4);
    EXPECT_EQ(summary.collision_agent, expected["collision_agent"].get<int>());
    return;
  }
  // The step for a written law is chosen for the workloads to hold to 1e-7.
  const double accuracy = expected["scenario"] == "pid.toml" ? 1e-6 : 1e-7;
  EXPECT_TRUE(all_near(result.all("final_workload"), expected["final_workload"], accuracy));
  EXPECT_TRUE(all_near(result.row("x", -1), expected["final_x"], 0, accuracy));
  EXPECT_TRUE(all_near(result.all("finish_time"), expected["finish_time"], 0, 1e-4));
  EXPECT_TRUE(all_near({summary.partition_time, summary.total_workload, summary.optimal_time},
                       {expected["partition_time"], expected["total_workload"], expected["optimal_time"]},
                       1e-7));
  EXPECT_NEAR(summary.sweep_time.value_or(0), expected["sweep_time"], 1e-4);
  EXPECT_NEAR(summary.time_error.value_or(-1), expected["time_error"], 1e-4);
}

class Reference : public testing::TestWithParam<int> {
 protected:
  nlohmann::json expected =
      nlohmann::json::parse(std::ifstream(source_path("tests/data/expected.json"))).at(GetParam());
};

TEST_P(Reference, HoldsWithTheGivenStep) {
  expect_reference(expected, Result(load(expected["scenario"], expected["set"])));
}

TEST_P(Reference, HoldsWithTheChosenStep) {
  std::string text = load(expected["scenario"], expected["set"]).resolved;
  const std::size_t line = text.find("\nstep = ");
  text.erase(line, text.find('\n', line + 1) - line);
  expect_reference(expected, Result(scenario::parse_scenario(text, "chosen.toml")));
}

INSTANTIATE_TEST_SUITE_P(Cases, Reference, testing::Range(0, 16));

}  // namespace
}  // namespace sweepsim::test
