#include "messages.hpp"
#include "report.hpp"
#include "stopping.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::cli {

ExitCode run_command(const RunArguments& arguments, parallel::Communicator& comm) {
  if (arguments.output.empty()) throw InputError("-o: the name is empty; name a file, such as run.h5");
  run::Options options{.output = arguments.output,
                       .force = arguments.force,
                       .resume = arguments.resume,
                       .profile = arguments.profile,
                       .max_wall_seconds = parse_duration("--max-wall-time", arguments.max_wall_time),
                       .clock = arguments.clock,
                       .stop_requested = stop_requested,
                       .warn = print_warning};
  const scenario::Scenario scenario = run::load_scenario(arguments.input, arguments.overrides, comm,
                                                         arguments.resume ? arguments.output : "");
  if (comm.is_root()) std::ranges::for_each(scenario.warnings, print_warning);

  catch_interrupts();
  run::Outcome outcome;
  {
    Progress progress("step");
    if (!arguments.quiet)
      options.progress = [&](double step, std::int64_t steps) { progress.show(step, steps); };
    outcome = run::simulate(scenario, options, comm);
  }
  if (comm.is_root()) print_run(outcome, scenario.resolved, arguments.json);
  return exit_code(outcome.summary);
}

}  // namespace sweepsim::cli
