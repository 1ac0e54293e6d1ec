#include <benchmark/benchmark.h>

#include <numeric>

#include "formula/evaluator.hpp"
#include "formula/parser.hpp"
#include "parallel/exact_sums.hpp"
#include "run/run.hpp"
#include "stepping/block.hpp"

namespace sweepsim {
namespace {

constexpr const char* dense_density = "1.5 + 0.5*sin((x^2 + y^2)/5)";
constexpr const char* wide_density = "1.5 + 0.5*sin(x + y*cos(x/7)/2)";
constexpr const char* bell_density = "1 + 2*exp(-((x-3)^2 + (y-2)^2)/2)";

void formula_over_a_row(benchmark::State& state, const char* text) {
  constexpr std::size_t count = 512;
  field::Evaluator evaluator(field::parse_formula(text, field::Variables::xy), field::Evaluator::rows);
  field::Buffer x(count + field::padding);
  field::Buffer out(x.size());
  for (std::size_t i = 0; i < count; ++i) x[i] = 0.01 * double(i);
  while (state.KeepRunningBatch(count)) {
    evaluator.row(x.data(), 1.5, count, out.data());
    benchmark::DoNotOptimize(out.data());
  }
}

void formula_at_a_point(benchmark::State& state, const char* text) {
  const field::Formula formula = field::parse_formula(text, field::Variables::xy);
  while (state.KeepRunning()) benchmark::DoNotOptimize(formula(2.5, 1.5));
}

void enclosure(benchmark::State& state, const char* text) {
  field::Encloser encloser(field::parse_formula(text, field::Variables::xy));
  while (state.KeepRunning()) benchmark::DoNotOptimize(encloser.enclose({2, 2.5}, {1, 1.1}));
}

void agent_step(benchmark::State& state, const char* name, const std::vector<std::string>& overrides) {
  constexpr std::int64_t steps = 64;
  const auto comm = parallel::solo();
  const model::Problem problem = run::load_scenario(std::string(SCENARIOS) + name, overrides, *comm).problem;
  stepping::Block block(problem, {0, problem.agents}, problem.agents, comm->neighbours());
  block.mark();
  while (state.KeepRunningBatch(steps * problem.agents)) {
    block.advance(steps, {});
    block.rewind();
  }
}

void exact_energy(benchmark::State& state) {
  std::vector<double> values(100'000);
  std::iota(values.begin(), values.end(), 0.1);
  const auto comm = parallel::solo();
  while (state.KeepRunningBatch(std::ssize(values))) {
    benchmark::DoNotOptimize(parallel::exact_moments(*comm, {values}, std::ssize(values)));
  }
}

// Each time is for one value, or one agent and step.
BENCHMARK_CAPTURE(formula_over_a_row, dense, dense_density);
BENCHMARK_CAPTURE(formula_over_a_row, wide, wide_density);
BENCHMARK_CAPTURE(formula_over_a_row, bell, bell_density);
BENCHMARK_CAPTURE(formula_at_a_point, wide, wide_density);
BENCHMARK_CAPTURE(enclosure, wide, wide_density);
BENCHMARK_CAPTURE(agent_step, paper, "paper.toml", {});
BENCHMARK_CAPTURE(agent_step, dense, "dense.toml", {});
BENCHMARK_CAPTURE(agent_step, wide, "wide.toml", {});
BENCHMARK_CAPTURE(agent_step, balanced, "paper.toml", {"partition.law=balanced", "agents.count=1000"});
BENCHMARK(exact_energy);

}  // namespace
}  // namespace sweepsim
