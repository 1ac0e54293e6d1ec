#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "base/text.hpp"
#include "commands.hpp"
#include "messages.hpp"
#include "parallel/launcher.hpp"
#include "parallel/session.hpp"
#include "stopping.hpp"
#include "sweepsim/error.hpp"
#include "sweepsim/version.hpp"

namespace sweepsim::cli {
namespace {

using Command = std::function<ExitCode(parallel::Communicator&)>;

constexpr const char* examples = R"(Examples:
  mpirun -n 5 sweepsim run paper.toml -o paper.h5
  sweepsim run paper.toml -o team.h5 --set agents.count=8 --set partition.gain=0.5
  sweepsim info paper.h5 --json

Exit codes: 0 done, 1 failure, 2 bad input, 3 collision or divergence, 75 stopped and resumable.)";

constexpr const char* run_examples = R"(Examples:
  mpirun -n 5 sweepsim run paper.toml -o paper.h5
  sweepsim run paper.toml -o rates.h5 --set 'agents.sweep_rate=[5,6,7,6,6]' --json
  mpirun sweepsim run dense.toml -o dense.h5 --resume --max-wall-time 1h50m)";

void add_overrides(CLI::App& command, std::vector<std::string>& overrides) {
  command
      .add_option("--set", overrides,
                  "Override a scenario key with a TOML value or a bare word; may be repeated")
      ->type_name("section.key=VALUE")
      ->allow_extra_args(false);
}

void add_run_options(CLI::App& command, RunArguments& arguments) {
  command.add_option("-o,--output", arguments.output, "The HDF5 file to write")
      ->type_name("FILE")
      ->required();
  add_overrides(command, arguments.overrides);
  command.add_flag("--json", arguments.json, "Print the summary as one JSON object");
  command.add_flag("--force", arguments.force, "Replace an existing output, once the new one is complete");
  command.add_flag("-q,--quiet", arguments.quiet, "Show no progress");
  command.add_flag("--resume", arguments.resume,
                   "Go on where an earlier attempt stopped, or start if there is none");
  command
      .add_option("--max-wall-time", arguments.max_wall_time,
                  "Stop with exit code 75 within this time: 90, 45m, 1h30m or 12:00:00")
      ->type_name("DURATION");
  command
      .add_option("--max-silence", arguments.max_silence,
                  "Give up with exit code 1 if other ranks do not answer for so long; 15m unless given")
      ->type_name("DURATION");
}

void add_route_options(CLI::App& command, RouteArguments& arguments) {
  for (const auto& [name, meaning] :
       {std::pair{"tool-width", "Width of one pass, in metres or the map's unit"},
        {"speed", "The top speed"},
        {"turning-radius", "The tightest forward turn; 0 turns on the spot"},
        {"margin", "Room between the tool and any border"},
        {"headlands", "Passes round the border"},
        {"gate", "X,Y where all robots enter and leave"},
        {"endurance", "The longest trip from the gate and back, in seconds"}}) {
    const std::string flag = name;
    command
        .add_option_function<std::string>(
            "--" + flag, [&, flag](const std::string& value) { arguments.vehicle[flag] = value; }, meaning)
        ->type_name("VALUE")
        ->group("In place of the scenario's [vehicle]");
  }
  command.add_option("-o,--output", arguments.output, "The GeoJSON file of subregions and routes")
      ->type_name("FILE")
      ->required();
  command.add_option("--waypoints", arguments.waypoints, "Also write timed waypoints as CSV")
      ->type_name("FILE");
  CLI::Option* plans =
      command.add_option("--plans", arguments.plans, "Also write a QGroundControl plan for each agent")
          ->type_name("FOLDER");
  command
      .add_option("--altitude", arguments.altitude,
                  "Height of the plans above the arming point; 20 unless given")
      ->type_name("METRES")
      ->needs(plans);
  command.add_flag("--takeoff", arguments.takes_off, "Begin each plan with a take-off")->needs(plans);
  command.add_flag("--return", arguments.returns, "End each plan with a return to launch")->needs(plans);
  command.add_flag("--fence", arguments.has_fence, "Give each plan a fence along the field's borders")
      ->needs(plans);
  command.add_flag("--json", arguments.json, "Print the summary as one JSON object");
  command.add_flag("--force", arguments.force, "Replace existing outputs");
}

/// The whole command line.
class Arguments {
 public:
  Arguments() {
    app_.set_version_flag("--version", fmt::format("sweepsim {}", version));
    app_.footer(examples);
    app_.require_subcommand(1);

    CLI::App& run = add("run", "Simulate a scenario", [this](auto& comm) { return run_command(run_, comm); });
    run.add_option("scenario", run_.input, "The scenario, a TOML file")->type_name("FILE")->required();
    add_run_options(run, run_);
    run.add_flag("--profile", run_.profile, "Show where the time went");
    run.footer(run_examples);

    CLI::App& check = add("check", "Say what the theory promises and what a run needs, in about a second",
                          [this](auto& comm) { return check_command(check_, comm); });
    check.add_option("scenario", check_.input, "The scenario, a TOML file")->type_name("FILE")->required();
    add_overrides(check, check_.overrides);
    check.add_flag("--json", check_.json, "Print one JSON object");
    check.footer("Example:\n  sweepsim check paper.toml --set agents.count=8");

    CLI::App& study = add("study", "Run a scenario over many values of its keys",
                          [this](auto& comm) { return study_command(run_, comm); });
    study.add_option("study", run_.input, "The study, a TOML file")->type_name("FILE")->required();
    add_run_options(study, run_);
    study.footer("Example:\n  mpirun -n 8 sweepsim study gain-and-speed.toml -o study.h5 --resume");

    CLI::App& info = add("info", "Print the summary of a stored run or study",
                         [this](auto& comm) { return info_command(info_, comm); });
    info.add_option("result", info_.input, "The HDF5 file")->type_name("FILE")->required();
    info.add_flag("--json", info_.json, "Print one JSON object");
    info.footer("Example:\n  sweepsim info paper.h5");

    CLI::App& plan = add("plan", "Share out the lanes of a known field, so that all robots finish together",
                         [this](auto& comm) { return plan_command(routes_, comm); });
    plan.add_option("scenario", routes_.input, "The scenario, a TOML file")->type_name("FILE")->required();
    add_route_options(plan, routes_);
    add_overrides(plan, routes_.overrides);
    plan.footer("Example:\n  sweepsim plan pond.toml -o routes.geojson --set agents.count=8 --plans plans");

    CLI::App& paths = add("paths", "Share out a field's lanes as a run's trails divide it",
                          [this](auto& comm) { return paths_command(routes_, comm); });
    paths.add_option("result", routes_.input, "A completed run")->type_name("FILE")->required();
    add_route_options(paths, routes_);
    paths.footer("Example:\n  sweepsim paths pond.h5 --tool-width 6 -o routes.geojson --plans plans");
  }

  /// Help and the version are commands too.
  Command parse(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::Success& request) {
      return [this, request](parallel::Communicator& comm) {
        if (comm.is_root()) app_.exit(request);
        return done;
      };
    } catch (const CLI::ParseError& error) {
      throw InputError(explain(error, argc > 1 ? argv[1] : ""));
    }
    return chosen_;
  }

  [[nodiscard]] const RunArguments& of_run() const { return run_; }
  [[nodiscard]] bool is_study() const { return app_.got_subcommand("study"); }

 private:
  CLI::App& add(const std::string& name, const std::string& description, const Command& command) {
    names_.push_back(name);
    return *app_.add_subcommand(name, description)->callback([this, command] { chosen_ = command; });
  }

  [[nodiscard]] std::string explain(const CLI::ParseError& error, const std::string& word) const {
    if (std::ranges::count(names_, word) > 0)
      return fmt::format("{}; see sweepsim {} --help", error.what(), word);
    const std::string nearest = nearest_word(word, names_);
    if (!nearest.empty()) return fmt::format("{} is not a command; did you mean {}?", word, nearest);
    return fmt::format("{}; give one of {}, or see sweepsim --help",
                       word.empty() ? "no command" : word + " is not a command",
                       CLI::detail::join(names_, ", "));
  }

  CLI::App app_{
      "Simulates distributed sweep coverage: agents share out a region's workload while they sweep it.",
      "sweepsim"};
  std::vector<std::string> names_;
  Command chosen_;
  RunArguments run_;
  CheckArguments check_;
  InfoArguments info_;
  RouteArguments routes_;
};

int execute(int argc, char** argv) {
  catch_stop_signals();
  Arguments arguments;
  // The arguments say how to start MPI, but a mistake in them can be reported only after that.
  Command command;
  std::optional<parallel::Watchdog> watchdog;
  try {
    command = arguments.parse(argc, argv);
    watchdog = watch_other_ranks(arguments.of_run());
  } catch (const InputError& mistake) {
    command = [mistake](parallel::Communicator& /*comm*/) -> ExitCode { throw InputError(mistake); };
  }
  parallel::Session session(arguments.is_study());
  if (session.world().size() == 1) watchdog.reset();
  // These two kinds of error are raised on all ranks alike.
  const auto report = [&](const std::exception& error, ExitCode code) {
    if (session.world().is_root() && parallel::launcher::task() == 0) print_error(error.what());
    return code;
  };
  try {
    session.require_joined_tasks();
    const ExitCode code = command(session.world());
    if (std::fflush(stdout) != 0) print_error("the results could not be written to standard output");
    return std::ferror(stdout) != 0 ? failure : code;
  } catch (const InputError& error) {
    return report(error, bad_input);
  } catch (const IoError& error) {
    return report(error, failure);
  } catch (const std::bad_alloc&) {
    print_error("out of memory; use more nodes, fewer agents or fewer output.frames");
  } catch (const std::exception& error) {
    print_error(fmt::format("unexpected failure on rank {}: {}", session.world().rank(), error.what()));
  }
  session.abort(failure);
}

}  // namespace
}  // namespace sweepsim::cli

int main(int argc, char** argv) {
  try {
    return sweepsim::cli::execute(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "sweepsim: error: %s\n", error.what());
    return sweepsim::cli::failure;
  }
}
