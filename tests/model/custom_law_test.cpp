#include "support/support.hpp"

namespace sweepsim::test {
namespace {

TEST(CustomLaw, ThePapersLawWrittenOutIsThePapersLaw) {
  for (const Overrides& common : {Overrides{},
                                  {"agents.count=300", "partition.follow_walls=true"},
                                  {"faults.noise=0.01", "faults.delay=0.01", "faults.loss=0.1"}}) {
    Overrides written = common;
    Overrides built_in = common;
    written.insert(written.end(), {"law.u=kp*(m_right - m_left)", "law.parameters.kp=0.7", "law.state.z=0"});
    built_in.insert(built_in.end(), {"partition.law=dsca", "partition.gain=0.7"});
    const Result custom(load("pid.toml", written));
    const Result dsca(load("pid.toml", built_in));
    EXPECT_TRUE(all_near(custom.all("workload"), dsca.all("workload"), 1e-12));
    EXPECT_TRUE(all_near(custom.all("x"), dsca.all("x"), 1e-12));
  }
}

TEST(CustomLaw, StatesMayNameEachOtherInAnyOrder) {
  // z = sin(40 t) and a = 1 - cos(40 t), so a bar moves by a / 40.
  const Result result(load("pid.toml", {"law.u=z", "law.state.z=40*(1 - a)", "law.state.a=40*z"}));
  const double moved = result.row("x", -1)[2] - result.row("x", 0)[2];
  EXPECT_NEAR(moved, (1 - std::cos(40 * result.summary.partition_time)) / 40, 1e-6);
}

TEST(CustomLaw, LossAndDelayHoldBackEveryNumberOfAMessage) {
  // The bar only ever hears that the right strip is 2 wide, so dx/dt = 2 - x.
  for (const char* fault : {"faults.loss=1", "faults.delay=2"}) {
    const Result result(load("pid.toml", {"law.u=width_right - width_left", "agents.count=2", "region.left=0",
                                          "region.right=3", "agents.start=[1]", fault}));
    EXPECT_NEAR(result.row("x", -1)[1], 2 - std::exp(-result.summary.partition_time), 1e-9) << fault;
  }
}

TEST(CustomLaw, AMistakeNamesItsKeyAndCure) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"law.u=kp*(m_rigth - m_left)", "did you mean m_right? (character 5)"},
      {"law.state.z=m_right -", "is missing here"},
      {"law.u=1/z", "not a finite number at the start"},
      {"law.parameters.kq=1", "it has kd, ki, kp"},
      {"law.parameters.z=1", "already has a meaning"},
      {"law.state.sin=1", "already has a meaning"},
      {"law.state.a-b=1", "letters, digits"},
      {"law.parameters.kp=x", "unknown name"},
      {"law.speed=1", "[law] has u"}};
  for (const auto& [setting, cure] : cases) {
    const std::string message = refusal([&, text = setting] { load("pid.toml", {text}); });
    EXPECT_NE(message.find(setting.substr(0, setting.find('='))), std::string::npos) << message;
    EXPECT_NE(message.find(cure), std::string::npos) << message;
  }
}

TEST(CustomLaw, AChatteringLawDrawsAWarning) {
  EXPECT_TRUE(load("pid.toml").warnings.empty());
  const auto warnings =
      load("pid.toml", {"law.u=kp*sign(width_right - width_left + ki*sin(kd*t)/9)"}).warnings;
  ASSERT_EQ(warnings.size(), 1);
  EXPECT_NE(warnings[0].find("halving the step"), std::string::npos);
}

TEST(CustomLaw, AChangedParameterIsAChangedScenario) {
  EXPECT_EQ(first_change(load("pid.toml").resolved, "", load("pid.toml", {"law.parameters.ki=2"})),
            "law.parameters.ki was 1.0 and is now 2.0");
}

}  // namespace
}  // namespace sweepsim::test
