#include <fmt/core.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>

#include "commands.hpp"
#include "messages.hpp"
#include "model/steering.hpp"
#include "scenario/document.hpp"
#include "scenario/geo_helper.hpp"
#include "store/disk.hpp"
#include "store/reader.hpp"

namespace sweepsim::cli {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

constexpr std::size_t most_agents = 2000;
constexpr std::size_t enough_frames = 50;
constexpr std::size_t most_frames = 4000;

void check_numbers(const PathsArguments& arguments) {
  if (!std::isfinite(arguments.tool_width) || arguments.tool_width <= 0) {
    throw InputError(
        fmt::format("--tool-width {}: give the width that one pass covers, above 0", arguments.tool_width));
  }
  if (!std::isfinite(arguments.altitude)) {
    throw InputError(fmt::format("--altitude {}: give metres above the starting point", arguments.altitude));
  }
}

/// Returns the number of agents.
std::size_t check_run(const store::Reader& file) {
  const auto refusal = [&](const std::string& why) { return InputError(file.path().string() + ": " + why); };
  if (file.kind() != "run") throw refusal("this is a " + file.kind() + "; name the result of one run");
  const std::string status = file.attribute("status") ? file.text("status") : "stopped";
  if (status != "completed") {
    throw refusal(fmt::format("the run's status is {}, so the region is not shared out; {}", status,
                              status == "stopped"
                                  ? "finish it with --resume"
                                  : "try partition.law = \"" + model::robust_law().name + "\""));
  }
  const std::size_t agents = file.shape("agent").front();
  if (agents > most_agents) {
    throw refusal(fmt::format("routes are planned for at most {} agents, and it has {}; lower agents.count",
                              most_agents, agents));
  }
  return agents;
}

bool follows_walls(const store::Reader& file) {
  for (const scenario::Entry& entry : scenario::parse_document(file.text("scenario"), file.path().string())) {
    if (entry.key == "partition.follow_walls") return std::get<bool>(entry.value.data);
  }
  return false;
}

/// The frames up to the end of the partition, thinned evenly if there are very many.
void add_trails(const store::Reader& file, std::size_t agents, Json& request) {
  const std::vector<double> y = file.read_all("y");
  const auto last = std::size_t(std::ranges::max_element(y) - y.begin());
  if (last < enough_frames && double(last) < file.number("steps")) {
    print_warning(
        fmt::format("{}: with only {} frames the subregions may not hold their stated workloads; run again "
                    "with more output.frames",
                    file.path().string(), last + 1));
  }
  const std::size_t kept = std::max<std::size_t>(1, std::min(last, most_frames));
  std::vector<double> x((kept + 1) * (agents + 1));
  for (std::size_t k = 0; k <= kept; ++k) {
    const std::size_t frame = k * last / kept;
    request["y"].push_back(y[frame]);
    file.read("x", {.columns = agents + 1, .row = frame}, &x[k * (agents + 1)]);
  }
  request["x"] = x;
}

void add_map(const store::Reader& file, Json& request) {
  for (const char* name : {"heading", "origin_east", "origin_north"}) request[name] = file.number(name);
  for (const char* name : {"map_crs", "input_crs"}) request[name] = file.text(name);
  const std::vector<double> x = file.read_all("outline_x");
  const std::vector<double> y = file.read_all("outline_y");
  const std::vector<double> ring = file.read_all("outline_ring");
  const std::vector<double> polygon = file.read_all("outline_polygon");
  Json& outline = request["outline"];
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (i == 0 || polygon.at(i) != polygon.at(i - 1)) outline.push_back(Json::array());
    if (i == 0 || ring.at(i) != ring.at(i - 1)) outline.back().push_back(Json::array());
    outline.back().back().push_back({x[i], y.at(i)});
  }
}

Json plan_routes(const store::Reader& file, std::size_t agents, const PathsArguments& arguments) {
  Json request{{"tool_width", arguments.tool_width},
               {"waypoints", !arguments.waypoints.empty()},
               {"follow_walls", follows_walls(file)}};
  if (!arguments.plans.empty()) request["altitude"] = arguments.altitude;
  for (const char* name : {"wall_y", "wall_left", "wall_right", "final_workload", "finish_time", "density_x",
                           "density_y", "density"}) {
    request[name] = file.read_all(name);
  }
  add_trails(file, agents, request);
  if (file.has("outline_x")) add_map(file, request);
  std::string encoded;
  Json::to_cbor(request, encoded);
  try {
    return Json::from_cbor(scenario::call_geo_helper("paths", encoded));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", arguments.input, error.what()));
  }
}

/// Files that appear only once all of them are written.
class Outputs {
 public:
  explicit Outputs(const PathsArguments& arguments) : input_(arguments.input), force_(arguments.force) {}
  Outputs(const Outputs&) = delete;
  Outputs& operator=(const Outputs&) = delete;
  ~Outputs() {
    std::error_code ignored;
    for (const fs::path& target : written_) fs::remove(draft_of(target), ignored);
  }

  /// Checks a name before any work is done, and returns the file that it stands for.
  fs::path claim(const char* option, const fs::path& name) {
    const auto refusal = [&](const char* why) {
      return InputError(fmt::format("{} {}: {}", option, name.string(), why));
    };
    std::error_code error;
    fs::path target = fs::weakly_canonical(fs::absolute(name, error), error);
    const bool taken = fs::exists(target, error);
    if (!target.has_filename() || (taken && !fs::is_regular_file(target, error)))
      throw refusal("this cannot be a file; name one");
    if (fs::equivalent(target, input_, error)) throw refusal("this is the run itself; name another file");
    if (std::ranges::count(claimed_, target) > 0)
      throw refusal("two outputs have this name; name another file");
    if (taken && !force_) throw refusal("the file exists; add --force to replace it, or name another");
    claimed_.push_back(target);
    return target;
  }

  void write(const fs::path& target, const std::string& text) {
    written_.push_back(target);
    std::ofstream draft(draft_of(target), std::ios::binary);
    draft << text;
    draft.close();
    if (!draft) store::fail_on_disk(target, errno);
  }

  void publish() {
    for (const fs::path& target : written_) store::replace_file(draft_of(target), target, true);
  }

 private:
  static fs::path draft_of(const fs::path& target) {
    return store::beside(target, fmt::format(".{}.part", getpid()));
  }

  fs::path input_;
  bool force_;
  std::vector<fs::path> claimed_;
  std::vector<fs::path> written_;
};

void require_folder_of(const char* option, const fs::path& name) {
  std::error_code error;
  if (name.has_parent_path() && !fs::is_directory(name.parent_path(), error)) {
    throw InputError(fmt::format("{} {}: there is no folder {}; create it first", option, name.string(),
                                 name.parent_path().string()));
  }
}

fs::path plan_name(const PathsArguments& arguments, std::size_t agent) {
  return fs::path(arguments.plans) / fmt::format("agent-{}.plan", agent + 1);
}

void write_plans(const PathsArguments& arguments, const std::vector<fs::path>& targets, const Json& plans,
                 Outputs& outputs) {
  std::error_code error;
  fs::create_directories(arguments.plans, error);
  if (error) store::fail_on_disk(arguments.plans, error.value());
  for (std::size_t agent = 0; agent <= targets.size(); ++agent) {
    const std::string plan = agent < targets.size() ? plans.at(agent) : "";
    if (!plan.empty()) {
      outputs.write(targets[agent], plan);
    } else if (fs::exists(plan_name(arguments, agent), error)) {
      print_warning(plan_name(arguments, agent).string() +
                    " is left from an earlier run; do not use it with these plans");
    }
  }
}

void write_paths(const PathsArguments& arguments) {
  check_numbers(arguments);
  const store::Reader file(arguments.input);
  const std::size_t agents = check_run(file);

  Outputs outputs(arguments);
  require_folder_of("-o", arguments.output);
  require_folder_of("--waypoints", arguments.waypoints);
  const fs::path geojson = outputs.claim("-o", arguments.output);
  const fs::path waypoints =
      arguments.waypoints.empty() ? "" : outputs.claim("--waypoints", arguments.waypoints);
  std::vector<fs::path> plans;
  for (std::size_t agent = 0; agent < agents && !arguments.plans.empty(); ++agent) {
    plans.push_back(outputs.claim("--plans", plan_name(arguments, agent)));
  }

  const Json answer = plan_routes(file, agents, arguments);
  for (const Json& warning : answer.at("warnings")) print_warning(warning);
  outputs.write(geojson, answer.at("geojson"));
  if (!waypoints.empty()) outputs.write(waypoints, answer.at("waypoints"));
  if (!plans.empty()) write_plans(arguments, plans, answer.at("plans"), outputs);
  outputs.publish();

  const std::vector<double> workloads = file.read_all("final_workload");
  fmt::print("agent {:>12} {:>12} {:>12}\n", "area", "workload", "route length");
  for (std::size_t agent = 0; agent < agents; ++agent) {
    fmt::print("{:5} {:12.7g} {:12.7g} {:12.7g}\n", agent + 1, answer.at("areas").at(agent).get<double>(),
               workloads[agent], answer.at("lengths").at(agent).get<double>());
  }
}

}  // namespace

ExitCode paths_command(const PathsArguments& arguments, parallel::Communicator& comm) {
  parallel::on_root(comm, [&] { write_paths(arguments); });
  return done;
}

}  // namespace sweepsim::cli
