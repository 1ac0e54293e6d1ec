// Laws with a state of their own, and with sums along the chain.
#include "model/laws/laws.hpp"
#include "parallel/world.hpp"

namespace sweepsim::test {
namespace {

constexpr double drift = 1e-4;

/// Agent i adds i, and each bar moves in proportion to the share that lies to its left.
class Triangular final : public model::Steering {
 public:
  void contribute(const model::Row& row, const model::Stage& /*stage*/, const model::Sums& /*sums*/,
                  model::Arrays terms) override {
    for (std::size_t i = 0; i < row.agents(); ++i)
      terms[0][i] = double(row.first_agent + std::int64_t(i) + 1);
  }
  void steer(const model::Row& row, const model::Stage& /*stage*/, const model::Heard& heard,
             const model::Rates& rates) override {
    for (std::size_t i = 0; i < row.bars(); ++i)
      rates.speed[i] = drift * heard.sum_left[0][i] / heard.sum_of_all[0];
  }
};

/// With z' = 1 - z, each bar moves at a speed in proportion to z.
class Relaxing final : public model::Steering {
 public:
  void steer(const model::Row& row, const model::Stage& /*stage*/, const model::Heard& /*heard*/,
             const model::Rates& rates) override {
    for (std::size_t i = 0; i < row.bars(); ++i) {
      rates.speed[i] = drift * row.state[0][i];
      rates.state[0][i] = 1 - row.state[0][i];
    }
  }
};

class DeclaredLaws : public World {
 protected:
  static constexpr double agents = 4300;

  template <class Law>
  void expect_moves(const std::string& name, const model::Declaration& declaration,
                    const std::function<double(double bar, double time)>& expected) {
    model::add_law({.name = name,
                    .declare = [=](const model::Problem& /*problem*/) { return declaration; },
                    .make = [](const model::Problem& /*problem*/) { return std::make_unique<Law>(); },
                    .steers_at_every_stage = declaration.sums.empty()});
    const scenario::Scenario scenario = load(
        "disc.toml", {"agents.count=4300", "workload.density=1", "region.length=2", "partition.law=" + name});
    const std::filesystem::path output = shared("run.h5");
    run::simulate(scenario, {.output = output, .stop_requested = [] { return true; }}, *comm);
    run::simulate(scenario, {.output = output, .resume = true}, *comm);
    if (!comm->is_root()) return;
    const Result alone(scenario);
    EXPECT_TRUE(same_bits(output, alone.path()));
    std::vector<double> x = alone.row("x", 0);
    for (std::size_t i = 1; i + 1 < x.size(); ++i)
      x[i] += drift * expected(double(i), alone.summary.partition_time);
    EXPECT_TRUE(all_near(alone.row("x", -1), x, 0, 1e-12));
  }
};

TEST_F(DeclaredLaws, SumsPassAlongTheWholeChainInAStep) {
  expect_moves<Triangular>(
      "triangular", {.sums = {{.name = "number", .largest_term = agents, .is_kept_by_bars = true}}},
      [](double bar, double time) { return time * bar * (bar + 1) / (agents * (agents + 1)); });
}

TEST_F(DeclaredLaws, TheIntegratorAdvancesTheirState) {
  expect_moves<Relaxing>("relaxing", {.state = {"z"}},
                         [](double /*bar*/, double time) { return time + std::expm1(-time); });
}

}  // namespace
}  // namespace sweepsim::test
