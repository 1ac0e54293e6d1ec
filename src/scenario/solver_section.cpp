#include <fmt/core.h>

#include "integrals/survey.hpp"
#include "sections.hpp"
#include "stepping/pilot.hpp"
#include "theory/response.hpp"
#include "theory/stability.hpp"

namespace sweepsim::scenario {
namespace {

constexpr const char* step_key = "solver.step";
constexpr std::int64_t max_delay_steps = 10'000;

void require_few_steps(const Settings& settings, const model::Problem& problem, const std::string& cure) {
  if (const double steps = problem.partition_time() / problem.step; !(steps <= double(max_steps))) {
    settings.fail(step_key, fmt::format("a step of {:.3g} makes {:.3g} steps, and the limit is {:.0e}; {}",
                                        problem.step, steps, double(max_steps), cure));
  }
}

void check_given_step(const Settings& settings, const std::string& method, Scenario& scenario) {
  const model::Problem& problem = scenario.problem;
  require_few_steps(settings, problem, "take a longer step");
  constexpr const char* cure = "Leave the key out to have one chosen";
  const auto warn = [&](const std::string& remark) {
    scenario.warnings.push_back(settings.about(step_key, remark));
  };
  // The chosen step has accuracy to spare, and for Euler's method it is chosen twenty times shorter.
  const double spare = problem.method == model::Method::euler ? 320 : 16;
  const model::LawSpec& law = model::law_spec(problem.law);
  const bool steers = law.steers_at_every_stage || !law.moves_bars_late;
  if (const double limit = theory::stable_step(problem); problem.step > limit * (1 - 1e-12)) {
    warn(fmt::format("{} {} unstable: {} needs a step below {:.3g} here. {}", problem.step,
                     problem.formulas ? "may be" : "is", method, limit, cure));
  } else if (const double fit = theory::accurate_step(problem);
             steers && problem.step > spare * fit && model::TimeGrid(problem).steps() < 250) {
    warn(
        fmt::format("{} makes only {} steps, which will spoil the {} law's result; about {:.2g} suits it. {}",
                    problem.step, model::TimeGrid(problem).steps(), problem.law, fit, cure));
  }
}

void check_delay(const Settings& settings, const model::LawSpec& law, Scenario& scenario) {
  const model::Problem& problem = scenario.problem;
  if (!law.declare(problem).sums.empty()) return;  // their hops are added up before they are rounded
  const double steps = problem.faults.delay / problem.step;
  if (steps > max_delay_steps) {
    settings.fail(
        "faults.delay",
        fmt::format("that is {:.0f} steps, and the limit is {}; shorten it, or lengthen solver.step", steps,
                    max_delay_steps));
  }
  if (steps > 0 && std::abs(std::round(steps) - steps) > 0.1 * steps) {
    scenario.warnings.push_back(settings.about(
        "faults.delay", fmt::format("rounded to {:.0f} steps of {:.3g}; shorten solver.step to resolve it",
                                    std::round(steps), problem.step)));
  }
}

void read_tolerance(Settings& settings, model::Problem& problem) {
  problem.tolerance = settings.real("solver.tolerance", Sign::positive, field::tolerance::usual);
  if (problem.tolerance < field::tolerance::least || problem.tolerance > field::tolerance::most) {
    settings.fail("solver.tolerance",
                  fmt::format("{} is out of range; give the integrals' relative accuracy, from {} to {}",
                              problem.tolerance, field::tolerance::least, field::tolerance::most));
  }
  if (const double pieces = field::pieces_a_step(problem.terrain, model::usage_of(problem, 1));
      pieces > field::tolerance::most_pieces) {
    settings.fail(
        "workload.density",
        fmt::format("it is too fine to integrate: an agent would meet about {:.0e} waves or edges in "
                    "each step, and the limit is {:.0e}; replace the finest term by its mean",
                    pieces, field::tolerance::most_pieces));
  }
}

/// Theory covers only the paper's kind of law, so any other is tried out.
void try_out_step(Settings& settings, Scenario& scenario) {
  model::Problem& problem = scenario.problem;
  if (theory::is_like_the_papers(problem) || problem.method == model::Method::euler) return;
  const stepping::PilotedStep piloted = stepping::piloted_step(problem);
  problem.step = piloted.step;
  if (piloted.doubt == 0) return;
  scenario.warnings.push_back(settings.about(
      "law.u",
      fmt::format("halving the step to {:.3g} still changed the result by {:.1g} of itself, as with a "
                  "law that switches, chatters or is unstable. Smooth it (tanh for sign), or give "
                  "solver.step",
                  piloted.step, piloted.doubt)));
}

}  // namespace

void read_solver(Settings& settings, const model::LawSpec& law, Scenario& scenario) {
  model::Problem& problem = scenario.problem;
  const std::string method = settings.choice("solver.method", {"rk4", "euler"}, "rk4");
  problem.method = method == "euler" ? model::Method::euler : model::Method::rk4;
  if (settings.has(step_key)) problem.step = settings.real(step_key, Sign::positive);
  const bool is_given = settings.has(step_key) && !(law.own_step && problem.step > law.own_step(problem));
  if (!is_given || law.own_step) scenario.chosen_keys.emplace_back(step_key);
  if (is_given) {
    check_given_step(settings, method, scenario);
  } else {
    problem.step = theory::accurate_step(problem);
    require_few_steps(settings, problem,
                      law.own_step       ? "lower partition.steps_per_agent or agents.count"
                      : problem.formulas ? "lower the law's gains or agents.count"
                                         : "lower partition.gain or agents.count");
  }
  read_tolerance(settings, problem);
  if (!is_given && problem.formulas) try_out_step(settings, scenario);
  settings.record(step_key, {problem.step});
  if (law.sweeps_by_stripes && problem.stripes > model::TimeGrid(problem).steps())
    settings.fail("partition.stripes",
                  "there are more stripes than steps; use fewer, or a shorter solver.step");
  check_delay(settings, law, scenario);
}

}  // namespace sweepsim::scenario
