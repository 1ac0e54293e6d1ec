#include "scenario.hpp"

#include <fmt/core.h>

#include "integrals/survey.hpp"
#include "model/steering.hpp"
#include "sections.hpp"
#include "sweepsim/model/law.hpp"

namespace sweepsim::scenario {
namespace {

void read_rates(Settings& settings, model::Problem& problem) {
  settings.require("agents.sweep_rate", "6 (the work that an agent does in a unit of time)");
  problem.rates = settings.reals("agents.sweep_rate", Sign::positive);
  if (settings.is_list("agents.sweep_rate") && std::int64_t(problem.rates.size()) != problem.agents) {
    settings.fail(
        "agents.sweep_rate",
        fmt::format(
            "the list has {} rates, but agents.count is {}; give one for each agent, or a single number",
            problem.rates.size(), problem.agents));
  }
}

void read_starts(Settings& settings, model::Problem& problem) {
  const field::Terrain& terrain = problem.terrain;
  if (terrain.survey.widest / double(problem.agents) < 1e-12 * terrain.survey.x_range.magnitude()) {
    settings.fail("agents.count",
                  "the strips would be too narrow for x to resolve; use fewer agents, or move the region "
                  "nearer to x = 0");
  }
  const field::Interval walls{terrain.region.left(0), terrain.region.right(0)};
  if (walls.width() <= 1e-9 * terrain.survey.widest) {
    if (!terrain.region.follow_walls) {
      settings.fail("partition.follow_walls",
                    "the field starts at a point, where vertical bars have no room; set it to true");
    }
    settings.forbid({"agents.start"},
                    "the field starts at a point, so the bars cannot be placed; remove this key");
  }
  if (!settings.has("agents.start")) return;
  problem.start = settings.reals("agents.start", Sign::any);
  if (std::int64_t(problem.start.size()) != problem.agents - 1) {
    settings.fail(
        "agents.start",
        fmt::format(
            "the list has {} positions, but {} agents have {} bars between them; give one for each bar",
            problem.start.size(), problem.agents, problem.agents - 1));
  }
  double previous = walls.lo;
  for (std::size_t i = 0; i < problem.start.size(); ++i) {
    const double x = problem.start[i];
    if (x <= previous || x >= walls.hi) {
      settings.fail(
          "agents.start",
          fmt::format("position {} (x = {}) is out of order or outside the walls; the positions must "
                      "increase, strictly between {:.8g} and {:.8g}",
                      i + 1, x, walls.lo, walls.hi));
    }
    previous = x;
  }
}

void read_motion(Settings& settings, const model::LawSpec& law, model::Problem& problem) {
  const double length = problem.terrain.region.length;
  if (!problem.terrain.map) {
    settings.require("partition.speed", "8 (how fast the bars move up y)");
    settings.require("partition.bar_length", "0.01 (their length in y)");
  }
  if (law.takes("gain"))
    settings.require("partition.gain",
                     fmt::format("1, or choose law = \"{}\", which needs none", model::robust_law().name));
  if (settings.has("partition.gain")) problem.gain = settings.real("partition.gain", Sign::not_negative);
  problem.bar_length = settings.real("partition.bar_length", Sign::positive, length / 1000);
  if (problem.bar_length >= length) {
    settings.fail(
        "partition.bar_length",
        fmt::format("{} is not less than region.length, {}; use shorter bars", problem.bar_length, length));
  }
  // No agent can wait longer than T_p, so a partition that takes 1/500 of T* costs at most 0.2%.
  const auto brisk = [&] {
    return 500 * length * problem.total_rate() / field::total_workload(problem.terrain).value;
  };
  problem.speed =
      settings.real("partition.speed", Sign::positive, settings.has("partition.speed") ? 0 : brisk());
  if (settings.has("partition.max_lateral_speed")) {
    problem.max_lateral_speed = settings.real("partition.max_lateral_speed", Sign::not_negative);
  }
  if (law.takes("steps_per_agent") || settings.has("partition.steps_per_agent")) {
    // A step on a map costs far more than one on formulas.
    problem.steps_per_agent = settings.real("partition.steps_per_agent", Sign::positive,
                                            problem.terrain.map ? 100 : problem.steps_per_agent);
  }
  if (law.takes("stripes") || settings.has("partition.stripes")) {
    problem.stripes = settings.whole("partition.stripes", 1, 10'000, problem.stripes);
  }
}

void read_faults(Settings& settings, model::Problem& problem) {
  model::Faults& faults = problem.faults;
  for (auto [key, value] : {std::pair{"faults.noise", &faults.noise},
                            {"faults.delay", &faults.delay},
                            {"faults.loss", &faults.loss}}) {
    if (settings.has(key)) *value = settings.real(key, Sign::not_negative);
  }
  if (faults.loss > 1)
    settings.fail("faults.loss", fmt::format("{} is not a probability; give 0 to 1", faults.loss));
  if (faults.touch_messages() || settings.has("faults.seed")) {
    faults.seed = settings.whole("faults.seed", 0, std::numeric_limits<std::int64_t>::max(), 0);
  }
  if (settings.has("faults.rate_agent") || settings.has("faults.rate_time") || settings.has("faults.rate")) {
    settings.require("faults.rate_agent", "1 (whose rate changes, from 1)");
    settings.require("faults.rate_time", "0.5 (when the rate changes)");
    settings.require("faults.rate", "3 (the new rate, or 0 for a lost agent)");
    faults.rate_agent = settings.whole("faults.rate_agent", 1, problem.agents) - 1;
    faults.rate_time = settings.real("faults.rate_time", Sign::not_negative);
    faults.rate = settings.real("faults.rate", Sign::not_negative);
    if (faults.rate > 0) faults.rate = settings.real("faults.rate", Sign::positive);
    if (faults.rate == 0 && problem.agents == 1)
      settings.fail("faults.rate", "0 stops the only agent, so the work would never end; add an agent");
  }
}

void read_output(Settings& settings, Scenario& scenario) {
  const model::Problem& problem = scenario.problem;
  const std::int64_t all = model::TimeGrid(problem).steps() + 1;
  // Routes are drawn from the stored trails, so a field keeps more of them.
  const std::int64_t usual =
      std::clamp<std::int64_t>(6'000'000 / problem.agents, 8, problem.terrain.map ? 1001 : 201);
  scenario.frames = settings.is_word("output.frames", "all")
                        ? all
                        : std::min(all, settings.whole("output.frames", 2, max_steps, std::min(usual, all)));
  scenario.max_file_bytes = 1e9 * settings.real("output.max_gigabytes", Sign::positive, 250);
  scenario.checkpoint_interval = settings.real("checkpoint.interval", Sign::not_negative, 600);
  scenario.bound_intervals = settings.whole("bounds.intervals", 1, 100'000, 10);
}

}  // namespace

Scenario parse_scenario(const std::string& text, const std::filesystem::path& path,
                        const ReadOptions& options) {
  Settings settings(text, path, options.overrides);
  Scenario scenario{.name = path.string(), .inputs = {path}};
  model::Problem& problem = scenario.problem;
  problem.agents = settings.whole("agents.count", 1, max_agents, options.default_agents);
  settings.set_agent_count(problem.agents);

  const bool from_files = settings.has("region.file") ||
                          (settings.has("workload.file") &&
                           !(settings.is_in_file("workload.density") && settings.has("region.left")));
  const model::LawSpec& usual = !settings.names_under("law.").empty() ? model::written_law()
                                : from_files                          ? model::robust_law()
                                                                      : model::papers_law();
  problem.law = settings.choice("partition.law", model::law_names(), usual.name);
  const model::LawSpec& law = model::law_spec(problem.law);
  const bool is_polygon = from_files && !settings.has("region.left");
  problem.terrain.region.follow_walls =
      settings.flag("partition.follow_walls", is_polygon || law.needs_followed_walls);
  if (law.needs_followed_walls && !problem.terrain.region.follow_walls) {
    settings.fail(
        "partition.follow_walls",
        fmt::format("the {} law keeps its bars in order by following the walls; remove this key", law.name));
  }

  read_terrain(settings, options.importer, scenario);
  read_rates(settings, problem);
  read_vehicle(settings);
  scenario.has_heading = settings.has("region.heading");
  if (options.is_for_routes) return scenario;
  read_starts(settings, problem);
  read_motion(settings, law, problem);
  read_faults(settings, problem);
  if (law.is_written_in_formulas) read_law(settings, scenario);
  read_solver(settings, law, scenario);
  read_output(settings, scenario);
  for (const char* key : {"partition.speed", "output.frames"}) {
    if (!settings.has(key)) scenario.chosen_keys.emplace_back(key);
  }
  scenario.resolved = settings.resolved();
  return scenario;
}

}  // namespace sweepsim::scenario
