// `sweepsim plan` and `sweepsim paths`, which both hand a field to `sweepsim-geo`.
#include <fmt/core.h>

#include <cmath>
#include <cstring>

#include "ground/field_map.hpp"
#include "ground/picture.hpp"
#include "messages.hpp"
#include "model/steering.hpp"
#include "route_outputs.hpp"
#include "scenario/geo_helper.hpp"
#include "scenario/scenario.hpp"
#include "scenario/vehicle.hpp"
#include "store/reader.hpp"

namespace sweepsim::cli {
namespace {

using Json = nlohmann::json;

constexpr std::size_t most_agents = 2000;
constexpr std::size_t enough_frames = 50;
constexpr std::size_t most_frames = 4000;

std::vector<scenario::Entry> overrides_of(const RouteArguments& arguments) {
  if (!std::isfinite(arguments.altitude))
    throw InputError(fmt::format("--altitude {}: give metres above the arming point", arguments.altitude));
  std::vector<scenario::Entry> overrides;
  for (const std::string& assignment : arguments.overrides)
    overrides.push_back(scenario::parse_override(assignment, arguments.input));
  for (const auto& [flag, value] : arguments.vehicle) {
    std::string key = "vehicle." + flag;
    std::ranges::replace(key, '-', '_');
    const bool needs_brackets = flag == "gate" && !value.starts_with('[');
    overrides.push_back(
        scenario::parse_override(key + "=" + (needs_brackets ? "[" + value + "]" : value), ""));
    overrides.back().origin = "--" + flag;
  }
  return overrides;
}

void require_small_team(const std::string& input, std::size_t agents) {
  if (agents > most_agents) {
    throw InputError(
        fmt::format("{}: routes are planned for at most {} agents, and it has {}; lower agents.count", input,
                    most_agents, agents));
  }
}

Json packed(const std::vector<double>& values) {
  std::vector<std::uint8_t> bytes(values.size() * sizeof(double));
  std::memcpy(bytes.data(), values.data(), bytes.size());
  return Json::binary(std::move(bytes));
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
  require_small_team(file.path().string(), agents);
  return agents;
}

/// The frames up to the end of the partition, thinned evenly if there are very many.
void add_trails(const store::Reader& file, std::size_t agents, Json& request) {
  const std::vector<double> y = file.read_all("y");
  const auto last = std::size_t(std::ranges::max_element(y) - y.begin());
  if (last < enough_frames && double(last) < file.number("steps")) {
    print_warning(
        fmt::format("{}: with only {} frames the routes may not follow the trails; run again "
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

Json request_for(const store::Reader& file, std::size_t agents) {
  Json request{{"total_workload", file.number("total_workload")},
               {"density", packed(file.read_all("density"))}};
  for (const char* name : {"wall_y", "wall_left", "wall_right", "final_workload", "finish_time", "sweep_rate",
                           "density_x", "density_y"})
    request[name] = file.read_all(name);
  add_trails(file, agents, request);
  if (file.has("outline_x")) add_map(file, request);
  return request;
}

Json request_for(const scenario::Scenario& scenario, double tool_width) {
  const field::Terrain& terrain = scenario.problem.terrain;
  const double extent = std::max(terrain.region.length, terrain.survey.x_range.width());
  const field::DensityPicture picture =
      field::picture(terrain, int(std::clamp(8 * extent / tool_width, 400.0, 2000.0)));
  Json request{{"total_workload", field::total_workload(terrain).value},
               {"density", packed(picture.values)},
               {"density_x", picture.x},
               {"density_y", picture.y},
               {"chooses_heading", !scenario.has_heading}};
  for (std::int64_t agent = 0; agent < scenario.problem.agents; ++agent)
    request["sweep_rate"].push_back(scenario.problem.rate(agent));
  if (!terrain.map) {
    constexpr int pieces = 2048;
    for (int k = 0; k <= pieces; ++k) {
      const double y = terrain.region.length * k / pieces;
      request["wall_y"].push_back(y);
      request["wall_left"].push_back(terrain.region.left(y));
      request["wall_right"].push_back(terrain.region.right(y));
    }
    return request;
  }
  const field::FieldMap& map = *terrain.map;
  request.update({{"heading", map.heading},
                  {"origin_east", map.origin.x},
                  {"origin_north", map.origin.y},
                  {"map_crs", map.map_crs},
                  {"input_crs", map.input_crs}});
  for (const field::Polygon& polygon : map.outline) {
    Json& rings = request["outline"].emplace_back(Json::array());
    for (const field::Ring& ring : polygon) {
      Json& points = rings.emplace_back(Json::array());
      for (const field::Point point : ring) points.push_back({point.x, point.y});
    }
  }
  return request;
}

void print_summary(const Json& summary) {
  fmt::print("agent {:>11} {:>11} {:>11} {:>6} {:>12} {:>11}\n", "start", "time", "distance", "turns", "work",
             "area");
  for (const Json& robot : summary.at("robots")) {
    const auto figure = [&](const char* name) { return robot.at(name).get<double>(); };
    fmt::print("{:5} {:11.6g} {:11.6g} {:11.6g} {:6} {:12.7g} {:11.6g}\n", figure("agent"), figure("start"),
               figure("time"), figure("distance"), figure("turns"), figure("work"), figure("area"));
  }
  const auto figure = [&](const char* name) { return summary.at(name).get<double>(); };
  fmt::print("  last finish       {:.6g}\n", figure("finish_time"));
  fmt::print("  lanes             heading {:.4g}°, inside {} headland pass(es)\n", figure("heading"),
             figure("headlands"));
  fmt::print("  coverage          {:.2f}% of the ground that the tool can reach\n", 100 * figure("coverage"));
  fmt::print("  overlap           {:.3f} (length × tool width / area)\n", figure("overlap"));
  if (!summary.at("least_separation").is_null())
    fmt::print("  least separation  {:.4g}\n", figure("least_separation"));
}

void write_routes(Json request, const scenario::Vehicle& vehicle, const RouteArguments& arguments,
                  RouteOutputs& outputs) {
  for (const auto& [name, values] : vehicle)
    request["vehicle"][name] = values.size() == 1 ? Json(values[0]) : Json(values);
  request["waypoints"] = !arguments.waypoints.empty();
  if (!arguments.plans.empty()) {
    request["flight"] = {{"altitude", arguments.altitude},
                         {"takeoff", arguments.takes_off},
                         {"return", arguments.returns},
                         {"fence", arguments.has_fence}};
  }
  std::string encoded;
  Json::to_cbor(request, encoded);
  Json answer;
  try {
    answer = Json::from_cbor(scenario::call_geo_helper("routes", encoded));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", arguments.input, error.what()));
  }
  for (const Json& warning : answer.at("warnings")) print_warning(warning);
  outputs.publish(answer);
  arguments.json ? fmt::print("{}\n", answer.at("summary").dump(2)) : print_summary(answer.at("summary"));
}

}  // namespace

ExitCode paths_command(const RouteArguments& arguments, parallel::Communicator& comm) {
  parallel::on_root(comm, [&] {
    const std::vector<scenario::Entry> overrides = overrides_of(arguments);
    const store::Reader file(arguments.input);
    const std::size_t agents = check_run(file);
    const scenario::Vehicle vehicle =
        scenario::parse_vehicle(file.text("scenario"), arguments.input, overrides, false);
    RouteOutputs outputs(arguments, {arguments.input}, agents);
    write_routes(request_for(file, agents), vehicle, arguments, outputs);
  });
  return done;
}

ExitCode plan_command(const RouteArguments& arguments, parallel::Communicator& comm) {
  parallel::on_root(comm, [&] {
    const std::string text = scenario::read_text_file(arguments.input);
    const scenario::ReadOptions options{.overrides = overrides_of(arguments), .is_for_routes = true};
    const scenario::Vehicle vehicle = scenario::parse_vehicle(text, arguments.input, options.overrides, true);
    const scenario::Scenario scenario = scenario::parse_scenario(text, arguments.input, options);
    require_small_team(arguments.input, std::size_t(scenario.problem.agents));
    std::ranges::for_each(scenario.warnings, print_warning);
    RouteOutputs outputs(arguments, scenario.inputs, std::size_t(scenario.problem.agents));
    write_routes(request_for(scenario, vehicle.at("tool_width").front()), vehicle, arguments, outputs);
  });
  return done;
}

}  // namespace sweepsim::cli
