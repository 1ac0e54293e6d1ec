#include "commands.hpp"
#include "messages.hpp"
#include "run/study.hpp"
#include "stopping.hpp"
#include "study_report.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::cli {

ExitCode study_command(const RunArguments& arguments, parallel::Communicator& comm) {
  if (arguments.output.empty()) throw InputError("-o: the name is empty; name a file, such as study.h5");
  run::StudyOptions options{{.output = arguments.output,
                             .force = arguments.force,
                             .resume = arguments.resume,
                             .max_wall_seconds = parse_duration("--max-wall-time", arguments.max_wall_time),
                             .clock = arguments.clock,
                             .stop_requested = stop_requested,
                             .warn = print_warning}};
  const scenario::Study study = run::load_study(arguments.input, arguments.overrides, comm);
  if (comm.is_root()) std::ranges::for_each(study.warnings, print_warning);

  catch_interrupts();
  run::StudyOutcome outcome;
  {
    Progress checking("checking case");
    Progress running("case");
    if (!arguments.quiet) {
      options.check_progress = [&](std::int64_t checked, std::int64_t cases) {
        checking.show(double(checked), cases);
      };
      options.progress = [&](double finished, std::int64_t cases) { running.show(finished, cases); };
    }
    outcome = run::run_study(study, options, comm);
  }
  if (comm.is_root()) print_study(outcome.table, arguments.json);
  return outcome.is_complete ? done : resumable;
}

}  // namespace sweepsim::cli
