#include "planner.hpp"

#include <fmt/core.h>

#include <numeric>

#include "sharing.hpp"
#include "subregions.hpp"

namespace sweepsim::geo {
namespace {

constexpr double most_lanes = 20'000;
constexpr std::size_t most_obstacles = 1000;
constexpr double most_poses = 300'000;
/// What the turns between lanes are at first trusted to cover, or to leave.
constexpr double left_to_turns = 0.012;

std::size_t nearest_index(const std::vector<double>& regular_axis, double value) {
  if (regular_axis.size() < 2) return 0;
  const double share = (value - regular_axis.front()) / (regular_axis.back() - regular_axis.front());
  return std::size_t(std::round(std::clamp(share, 0.0, 1.0) * double(regular_axis.size() - 1)));
}

std::size_t obstacles_in(const Polygons& field) {
  std::size_t count = 0;
  for (const Polygon& part : field) count += part.size() - 1;
  return count;
}

void check_limits(const Polygons& field, const Vehicle& vehicle) {
  if (obstacles_in(field) > most_obstacles) {
    throw InputError(
        fmt::format("region.file: the field has {} holes, and the limit for routes is {}. Remove the specks, "
                    "or divide it",
                    obstacles_in(field), most_obstacles));
  }
  const Box box = bounds(field);
  const double narrowest = lane_count(field, 0) / most_lanes;
  if (vehicle.tool_width < narrowest || inset(field, vehicle.clearance(0.49), vehicle).empty()) {
    throw InputError(fmt::format(
        "the tool width (--tool-width or vehicle.tool_width) of {}{} does not suit a field of {:.4g} by "
        "{:.4g}. Give "
        "it in the field's unit (metres for longitude and latitude), at least {:.2g}, and narrow enough to "
        "fit",
        vehicle.tool_width, vehicle.margin > 0 ? fmt::format(", with a margin of {},", vehicle.margin) : "",
        box.width(), box.height(), 1.05 * narrowest));
  }
}

/// The field and the vehicle, turned so that lanes at one heading run along y.
struct Setting {
  Setting(const Polygons& upright, const Vehicle& given, double lanes_heading)
      : heading(lanes_heading),
        frame(heading),
        field(turned(upright, frame)),
        vehicle(given),
        pivoting(field, {.tool_width = given.tool_width, .margin = given.margin}) {
    if (vehicle.gate) vehicle.gate = frame.from_map(*vehicle.gate);
  }

  static Polygons turned(Polygons polygons, const Frame& frame) {
    for_each_ring(polygons, [&](Ring& ring) {
      for (Point& p : ring) p = frame.from_map(p);
    });
    return polygons;
  }

  double heading;
  Frame frame;
  Polygons field;
  Vehicle vehicle;
  Driver pivoting;  ///< one that turns on the spot
};

/// Where a robot has room to turn once it has come straight in from the gate.
std::optional<Pose> entrance_of(const Setting& setting) {
  const Vehicle& vehicle = setting.vehicle;
  if (!vehicle.gate) return std::nullopt;
  const Point gate = *vehicle.gate;
  const Polygons room =
      inset(setting.field, vehicle.clearance(0.49) + 1.05 * vehicle.turning_radius, vehicle);
  if (room.empty()) return Pose{gate};
  const Point nearest = nearest_on_border(gate, room);
  if (IndexedArea(room).covers(gate)) return Pose{gate, angle_of(gate - nearest)};
  const double away = distance(gate, nearest_on_border(gate, setting.field));
  if (!IndexedArea(setting.field).covers(gate) &&
      away > std::max(10 * vehicle.tool_width, bounds(setting.field).extent() / 2)) {
    throw InputError(
        fmt::format("vehicle.gate: it lies {:.4g} from the field. Give it in the coordinates of the "
                    "field's file, with x or longitude first",
                    away));
  }
  return Pose{nearest, angle_of(nearest - gate)};
}

int fewest_headlands(const Vehicle& vehicle) {
  const double radius = vehicle.turning_radius / vehicle.tool_width;
  // The start of a turn is straight enough to count as lane.
  return radius == 0 ? 0 : std::max(1, int(std::ceil(radius + 0.48 - std::sqrt(0.3 * radius))));
}

double length_of(const std::vector<Pass>& passes) {
  double sum = 0;
  for (const Pass& pass : passes) sum += length(line_of(pass.poses));
  return sum;
}

struct Choice {
  double heading = 0;
  std::optional<double> shift;
  double length = 0;
};

/// The heading, and the lanes' places across it, that make the shortest tour, turns included.
Choice choose_lanes(const Polygons& field, const Job& job) {
  const Vehicle& vehicle = job.vehicle;
  const LayoutOptions usual{vehicle.headlands.value_or(fewest_headlands(vehicle)), {}, left_to_turns};
  const double turn = 2.5 * vehicle.turning_radius;
  const auto passes_for = [&](const Setting& setting, const Choice& choice) {
    return lay_out(setting.field, vehicle, setting.pivoting,
                   {usual.headlands, choice.shift, usual.left_to_turns});
  };
  const auto lanes_in = [](const std::vector<Pass>& passes) {
    return double(std::ranges::count_if(passes, [](const Pass& pass) { return pass.strip.has_value(); }));
  };
  std::vector<Choice> choices;
  for (const double heading : job.chooses_heading ? lane_headings(field, 5) : std::vector{0.0}) {
    const Setting setting(field, vehicle, heading);
    for (const std::optional<double> shift : {std::optional<double>(), {0.0}, {0.25}, {0.5}, {0.75}}) {
      if (usual.headlands > 0 && shift) continue;
      const std::vector<Pass> passes = passes_for(setting, {heading, shift});
      const double links = (0.7 * vehicle.tool_width + turn) * lanes_in(passes) +
                           0.4 * vehicle.tool_width * double(passes.size());
      if (!passes.empty()) choices.push_back({heading, shift, length_of(passes) + links});
    }
  }
  std::ranges::stable_sort(choices, {}, &Choice::length);
  choices.resize(std::min<std::size_t>(
      choices.size(), lane_count(field, 0) < 400 * vehicle.tool_width && obstacles_in(field) <= 30 ? 5 : 1));
  if (choices.size() < 2) return choices.empty() ? Choice{} : choices.front();
  Choice best{.length = infinity};
  for (Choice& choice : choices) {
    const Setting setting(field, vehicle, choice.heading);
    const std::vector<Pass> passes = passes_for(setting, choice);
    Links links(passes, setting.pivoting, {});
    Tour tour = grand_tour(links, 0);
    choice.length =
        length_of(passes) + shorten(tour, links) + (turn + 0.5 * vehicle.tool_width) * lanes_in(passes);
    if (choice.length < 0.999 * best.length) best = choice;
  }
  return best;
}

std::vector<Pass> passes_with_work(const Job& job, const Setting& setting, const Driver& driver,
                                   const LayoutOptions& options) {
  std::vector<Pass> passes = lay_out(setting.field, setting.vehicle, driver, options);
  const double step = std::max(setting.vehicle.tool_width / 3, length_of(passes) / most_poses);
  const Box box = bounds(job.field);
  add_work(passes, setting.vehicle, step, [&](Point place) {
    const Point upright = setting.frame.to_map(place);
    return box.contains({upright, upright}) ? job.density.at(upright) : 0;
  });
  // Samples miss the total by a little. Where much is out of reach, so is its work.
  double found = 0;
  for (const Pass& pass : passes) found += pass.work.back();
  const double scale = job.total_workload / found;
  for (Pass& pass : passes) {
    for (double& work : pass.work) work *= std::abs(scale - 1) < 0.06 ? scale : 1;
  }
  return passes;
}

/// A run gives no speed, so a robot goes at most three times as fast on light ground as on average.
Vehicle at_the_pace_of(const Job& job, Vehicle vehicle, const std::vector<Pass>& passes) {
  if (!job.knows_speed)
    vehicle.speed = 3 * length_of(passes) / (job.total_workload / std::ranges::max(job.rates));
  return vehicle;
}

void end_as_the_run_did(std::vector<Route>& routes, const StoredRun& run) {
  for (std::size_t robot = 0; robot < routes.size(); ++robot) {
    const double own = routes[robot].finish();
    for (Stretch& part : routes[robot].parts) {
      for (Waypoint& waypoint : part)
        waypoint.time = own > 0 ? waypoint.time / own * run.finish_time.at(robot) : 0;
    }
  }
}

std::vector<Route> routes_over(const std::vector<Pass>& passes, const Job& job, const Setting& setting,
                               const Driver& driver) {
  const Vehicle vehicle = at_the_pace_of(job, setting.vehicle, passes);
  Links links(passes, driver, entrance_of(setting));
  if (job.run) {
    std::vector<Route> routes =
        share_by_work(order_by_trails(*job.run, passes, vehicle.turning_radius > 0), links, vehicle,
                      job.rates, job.run->final_workload, job.knows_speed);
    if (!job.knows_speed) end_as_the_run_did(routes, *job.run);
    return routes;
  }
  // The tour that is cut up takes the lanes one after another, so that each robot's lie together.
  Links transits(passes, setting.pivoting, {});
  const auto count = double(passes.size());
  const Tour tour = grand_tour(transits, int(std::min(60.0, 1e6 / (count * std::min(count, 300.0)))));
  return share_by_time(tour, transits, links, vehicle, job.rates);
}

void report(const Plan& plan, const Job& job, const Polygons& reachable, double wanted, Warnings& warnings) {
  const Vehicle& vehicle = job.vehicle;
  // Every corner leaves a little that the round tool cannot reach.
  const Polygons within = vehicle.margin > 0 ? inset(plan.field, vehicle.margin, vehicle) : plan.field;
  double narrow = 0;
  for (const Polygon& part : difference(within, grown(reachable, 0.03 * vehicle.tool_width, 2)))
    narrow += area({part}) > 0.5 * vehicle.tool_width * vehicle.tool_width ? area({part}) : 0;
  if (narrow > 0) {
    warnings.push_back(
        fmt::format("an area of {:.4g} ({:.2g}% of the field) is too narrow for the tool, and is left out",
                    narrow, 100 * narrow / area(plan.field)));
  }
  if (plan.coverage < wanted) {
    warnings.push_back(fmt::format("the routes cover only {:.1f}% of the ground that the tool can reach; {}",
                                   100 * plan.coverage,
                                   vehicle.headlands ? "leave out vehicle.headlands, or raise it"
                                                     : "the rest has no room for the vehicle's turns"));
  }
  double last = 0;
  double mean = 0;
  for (const Route& route : plan.routes) {
    last = std::max(last, route.finish());
    mean += (route.finish() - route.start()) / double(plan.routes.size());
  }
  if (!job.run && last > 1.1 * mean) {
    warnings.push_back(fmt::format(
        "the last robot finishes {:.0f}% after the mean time under way, as the team is large for this "
        "field{}; fewer robots would be used better",
        100 * (last / mean - 1), vehicle.gate ? " and gate" : ""));
  }
  std::string divided;
  std::string idle;
  for (std::size_t robot = 0; robot < plan.routes.size(); ++robot) {
    const std::vector<Stretch>& parts = plan.routes[robot].parts;
    const auto add_to = [&](std::string& list) {
      list += fmt::format("{}{}", list.empty() ? "" : ", ", robot + 1);
    };
    if (parts.empty()) add_to(idle);
    if (std::ranges::adjacent_find(parts, [](const Stretch& a, const Stretch& b) {
          return a.back().at != b.front().at;
        }) != parts.end())
      add_to(divided);
  }
  if (!idle.empty())
    warnings.push_back(
        fmt::format("there is too little to do for agent(s) {} to get a route", idle.substr(0, 200)));
  if (!divided.empty()) {
    warnings.push_back(
        fmt::format("the field's parts do not connect, so the route of agent(s) {} is in parts too. "
                    "Its times allow for a straight move from one to the next, which you must arrange",
                    divided));
  }
}

}  // namespace

double DensityGrid::at(Point point) const {
  const double value = values.at(nearest_index(y, point.y) * x.size() + nearest_index(x, point.x));
  return std::isfinite(value) ? value : 0;
}

Plan plan_routes(const Job& job, Warnings& warnings) {
  check_limits(job.field, job.vehicle);
  const Polygons field = simplified(job.field, 0.002 * job.vehicle.tool_width);
  // A ragged border is slow to inset, and its teeth do not bear on the heading.
  const bool is_ragged = corner_count(field) > 500;
  const Choice choice =
      choose_lanes(is_ragged ? simplified(field, 0.25 * job.vehicle.tool_width) : field, job);
  const Setting setting(field, job.vehicle, choice.heading);
  Vehicle vehicle = setting.vehicle;
  const Driver driver(setting.field, vehicle);
  const Polygons reachable =
      grown(inset(setting.field, vehicle.clearance(0.495), vehicle), 0.495 * vehicle.tool_width, 8);
  const double wanted = vehicle.turning_radius > 0 ? 0.97 : 0.99;

  Plan plan{setting.frame, choice.heading, Setting::turned(job.field, setting.frame)};
  plan.reachable_area = area(reachable);
  std::vector<Pass> passes;
  LayoutOptions options{vehicle.headlands.value_or(fewest_headlands(vehicle)), choice.shift, left_to_turns};
  for (int attempt = 0; attempt < 4 && plan.coverage < wanted + 0.0015; ++attempt) {
    std::vector<Pass> laid = passes_with_work(job, setting, driver, options);
    if (laid.empty()) break;
    std::vector<Route> routes = routes_over(laid, job, setting, driver);
    const double coverage =
        1 - area(left_uncovered(reachable, routes, vehicle.tool_width)) / plan.reachable_area;
    if (coverage < plan.coverage + 0.001 && options.headlands > 0) break;
    std::tie(plan.coverage, plan.headlands, plan.routes, passes) =
        std::tuple(coverage, options.headlands, std::move(routes), std::move(laid));
    if (options.headlands == 0 && vehicle.turning_radius == 0) {
      options.left_to_turns =
          attempt < 2 ? std::max(0.0, options.left_to_turns - 2 * (wanted + 0.0025 - coverage)) : 0;
    } else if (vehicle.headlands) {
      break;
    } else {
      ++options.headlands;
    }
  }
  if (plan.coverage <= 0) {
    throw InputError(
        fmt::format("vehicle.turning_radius: the field has no room for turns of {}. Give it in the field's "
                    "unit, or lower it",
                    vehicle.turning_radius));
  }
  vehicle.headlands = plan.headlands;
  plan.subregions = subregions_of(plan.field, passes, plan.routes, vehicle);
  report(plan, job, reachable, wanted, warnings);
  return plan;
}

}  // namespace sweepsim::geo
