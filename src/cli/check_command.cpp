#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "commands.hpp"
#include "integrals/survey.hpp"
#include "messages.hpp"
#include "run/footprint.hpp"
#include "run/run.hpp"
#include "stepping/trial.hpp"
#include "sweepsim/error.hpp"
#include "theory/guarantees.hpp"
#include "theory/spectrum.hpp"
#include "theory/stability.hpp"

namespace sweepsim::cli {
namespace {

using theory::Figure;

constexpr const char* published_bound_caveat = "not a true bound: ΔT can exceed it";
constexpr const char* published_collision_caveat = "not a guarantee: it ignores the walls' own motion";
constexpr const char* corrected_bound_caveat = "holds if no bars collide and no agent waits";
constexpr const char* estimate_caveat = "an estimate: the density is too intricate to integrate in full";

constexpr const char* time_caveat = "from a short trial on this machine, to about a factor of two";

/// All that can be said without a whole run.
struct Forecast {
  Forecast(const scenario::Scenario& scenario, int rank_count, std::string why_refused,
           double seconds_to_start)
      : problem(scenario.problem),
        ranks(rank_count),
        refusal(std::move(why_refused)),
        total(field::total_workload(problem.terrain)),
        waiting(theory::forecast_waiting(problem, total)),
        theorems(theory::guarantees(problem, scenario.density_bounds, scenario.bound_intervals, waiting)),
        need(run::footprint(scenario, ranks)) {
    if (problem.agents > 1) {
      const field::Interval eigenvalues = theory::gamma_eigenvalues(problem.agents);
      lambda_min = {eigenvalues.lo};
      lambda_max = {eigenvalues.hi};
    }
    if (const double limit = theory::stable_step(problem); limit < field::infinity) stable_step = {limit};
    constexpr double usual_disk = 500e6;
    constexpr double loading_libraries = 0.02;  // which the clock does not see
    if (refusal.empty())
      run_seconds = {loading_libraries + seconds_to_start + need.file_bytes / usual_disk +
                     stepping::estimate_seconds(problem, need.largest_block)};
  }

  [[nodiscard]] const char* waiting_word() const {
    return std::array{"unlikely", "likely", "certain"}[std::size_t(waiting)];
  }

  const model::Problem& problem;
  int ranks;
  std::string refusal;
  field::TotalWorkload total;
  theory::Waiting waiting;
  theory::Guarantees theorems;
  run::Footprint need;
  Figure lambda_min = Figure::absent("Γ is empty with one agent");
  Figure lambda_max = lambda_min;
  Figure stable_step = Figure::absent("no gain acts on a bar, so none limits the step");
  Figure run_seconds = Figure::absent("the run would be refused");
};

void print_json(const Forecast& forecast) {
  using Json = nlohmann::ordered_json;
  const model::Problem& problem = forecast.problem;
  Json object{{"agents", problem.agents}, {"ranks", forecast.ranks}};
  Json reasons = Json::object();
  Json caveats = Json::object();
  const auto put = [&](const std::string& key, const Figure& figure, const char* caveat = nullptr) {
    object[key] = figure.value ? Json(*figure.value) : Json();
    if (!figure.value) reasons[key] = figure.reason;
    if (figure.value && caveat != nullptr) caveats[key] = caveat;
  };
  const auto put_condition = [&](const std::string& form, const Figure& margin,
                                 const char* caveat = nullptr) {
    put(form + "_collision_free", margin, caveat);
    if (margin.value) object[form + "_collision_free"] = *margin.value > 0;
    put(form + "_collision_margin", margin);
  };

  const char* inexact = forecast.total.exact ? nullptr : estimate_caveat;
  put("partition_time", {problem.partition_time()});
  put("total_workload", {forecast.total.value}, inexact);
  put("optimal_time", {problem.optimal_time(forecast.total.value)}, inexact);
  object["waiting"] = forecast.waiting_word();
  put("lambda_min", forecast.lambda_min);
  put("lambda_max", forecast.lambda_max);
  const auto& [published, corrected] = forecast.theorems;
  put("published_bound", published.bound, published_bound_caveat);
  put("published_rectangle_bound", published.rectangle_bound, published_bound_caveat);
  put_condition("published", published.collision_margin, published_collision_caveat);
  put("corrected_bound", corrected.bound, corrected_bound_caveat);
  put_condition("corrected", corrected.collision_margin);
  object["step"] = problem.step;
  object["steps"] = model::TimeGrid(problem).steps();
  put("stable_step", forecast.stable_step);
  put("estimated_seconds", forecast.run_seconds, time_caveat);
  object["memory_bytes_per_rank"] = std::ceil(forecast.need.memory_per_rank);
  object["file_bytes"] = std::ceil(forecast.need.file_bytes);
  object["refusal"] = forecast.refusal.empty() ? Json() : Json(forecast.refusal);
  object["reasons"] = reasons;
  object["caveats"] = caveats;
  // A refusal names the scenario's file, which need not be UTF-8.
  fmt::print("{}\n", object.dump(2, ' ', false, Json::error_handler_t::replace));
}

void print_line(const char* label, const std::string& text) { fmt::print("  {:<21}{}\n", label, text); }

void print_figure(const char* label, const char* prefix, const Figure& figure, const char* caveat = nullptr) {
  if (!figure.value) return print_line(label, "none: " + figure.reason);
  print_line(label, fmt::format("{}{:.6g}{}", prefix, *figure.value,
                                caveat != nullptr ? fmt::format(" ({})", caveat) : ""));
}

void print_condition(const Figure& margin, const char* if_met) {
  const bool met = margin.value.value_or(0) > 0;
  print_figure("collision condition", met ? "met, margin " : "not met, margin ", margin,
               met ? if_met : "bars may or may not collide");
}

void print_readable(const Forecast& forecast) {
  const model::Problem& problem = forecast.problem;
  const char* inexact = forecast.total.exact ? nullptr : estimate_caveat;
  fmt::print("{} agent{}, {} law\n", problem.agents, problem.agents == 1 ? "" : "s", problem.law);
  print_figure("partition time", "T_p = ", {problem.partition_time()});
  print_figure("optimal time", "T* = ", {problem.optimal_time(forecast.total.value)}, inexact);
  print_figure("total workload", "Σm = ", {forecast.total.value});
  print_line("waiting for bars", forecast.waiting_word());
  print_figure("least eigenvalue", "λ_min(Γ) = ", forecast.lambda_min);
  print_figure("greatest eigenvalue", "λ_max(Γ) = ", forecast.lambda_max);

  const auto& [published, corrected] = forecast.theorems;
  fmt::print("Published forms, which can fail\n");
  print_figure("time error", "ΔT ≤ ", published.bound, published_bound_caveat);
  print_figure("in a rectangle", "ΔT ≤ ", published.rectangle_bound);
  print_condition(published.collision_margin, published_collision_caveat);
  fmt::print("Corrected forms\n");
  print_figure("time error", "ΔT ≤ ", corrected.bound, corrected_bound_caveat);
  print_condition(corrected.collision_margin, "no bars will collide");

  fmt::print("A run on {} rank{}\n", forecast.ranks, forecast.ranks == 1 ? "" : "s");
  print_line("steps", fmt::format("{} of {:.6g}", model::TimeGrid(problem).steps(), problem.step));
  print_figure("stable step", "up to ", forecast.stable_step);
  if (const auto seconds = forecast.run_seconds.value)
    print_line("run time", fmt::format("about {} ({})", readable_duration(*seconds), time_caveat));
  print_line("memory", readable_bytes(forecast.need.memory_per_rank) + " a rank");
  print_line("result file", readable_bytes(forecast.need.file_bytes));
  if (!forecast.refusal.empty()) fmt::print("The run would be refused: {}\n", forecast.refusal);
}

}  // namespace

ExitCode check_command(const CheckArguments& arguments, parallel::Communicator& comm) {
  const scenario::Scenario scenario = run::load_scenario(arguments.input, arguments.overrides, comm);
  std::string refusal;
  try {
    run::require_fit(scenario, comm, true);
  } catch (const InputError& error) {
    refusal = error.what();
  }
  parallel::on_root(comm, [&] {
    std::ranges::for_each(scenario.warnings, print_warning);
    (arguments.json ? print_json
                    : print_readable)(Forecast(scenario, comm.size(), refusal, arguments.clock.seconds()));
  });
  return done;
}

}  // namespace sweepsim::cli
