#include "requests.hpp"

#include <cstring>

#include "flight_plans.hpp"
#include "plane/json.hpp"
#include "traffic.hpp"

namespace sweepsim::geo {
namespace {

using Numbers = std::vector<double>;

Crs stored_crs(const Json& request, const char* key) {
  const std::optional<Crs> crs = Crs::parse(request.value(key, ""));
  if (!crs)
    throw InputError(std::string("its ") + key + " is not a coordinate system. Run the scenario again");
  return *crs;
}

Polygons field_of(const Json& request) {
  if (std::optional<Polygons> outline = optional_key<Polygons>(request, "outline")) {
    orient(*outline);
    return *outline;
  }
  const Numbers y = request.at("wall_y");
  Ring ring;
  for (std::size_t i = 0; i < y.size(); ++i) ring.push_back({request.at("wall_right").at(i), y[i]});
  for (std::size_t i = y.size(); i-- > 0;) ring.push_back({request.at("wall_left").at(i), y[i]});
  ring.push_back(ring.front());
  return enclosed_by(ring);
}

Vehicle vehicle_of(const Json& keys, const Placement& placement) {
  Vehicle vehicle{.tool_width = keys.at("tool_width"),
                  .speed = keys.value("speed", 1.0),
                  .turning_radius = keys.value("turning_radius", 0.0),
                  .margin = keys.value("margin", 0.0),
                  .headlands = optional_key<int>(keys, "headlands"),
                  .endurance = keys.value("endurance", infinity)};
  if (const std::optional<Point> given = optional_key<Point>(keys, "gate")) {
    Line gate{*given};
    Projection(placement.input_crs, placement.map_crs).apply(gate);
    if (!is_finite(gate[0]))
      throw InputError("vehicle.gate: it is no place on the field's map. Give x or longitude first");
    vehicle.gate = placement.frame.from_map(gate[0]);
  }
  return vehicle;
}

Job job_of(const Json& request, const Placement& placement) {
  const auto& packed = request.at("density").get_binary();
  Numbers density(packed.size() / sizeof(double));
  std::memcpy(density.data(), packed.data(), density.size() * sizeof(double));
  Job job{.field = field_of(request),
          .density = {request.at("density_x"), request.at("density_y"), std::move(density)},
          .total_workload = request.at("total_workload"),
          .vehicle = vehicle_of(request.at("vehicle"), placement),
          .rates = request.at("sweep_rate"),
          .chooses_heading = request.value("chooses_heading", false),
          .knows_speed = request.at("vehicle").contains("speed")};
  if (request.contains("x"))
    job.run = {request.at("y"), request.at("x"), request.at("final_workload"), request.at("finish_time")};
  return job;
}

Json summary_of(const Plan& plan, const Job& job, double sweep_heading) {
  Json robots = Json::array();
  double length = 0;
  double finish = 0;
  for (std::size_t i = 0; i < plan.routes.size(); ++i) {
    const Route& route = plan.routes[i];
    robots.push_back({{"agent", i + 1},
                      {"start", route.start()},
                      {"time", route.finish() - route.start()},
                      {"distance", route.length()},
                      {"turns", route.turns(job.vehicle.tool_width)},
                      {"work", route.work},
                      {"area", area(plan.subregions[i])},
                      {"parts", route.parts.size()}});
    length += route.length();
    finish = std::max(finish, route.finish());
  }
  const double separation = least_separation(plan.routes);
  return {{"robots", robots},
          {"finish_time", finish},
          {"heading", std::fmod(std::fmod(sweep_heading + plan.heading, 180) + 180, 180)},
          {"headlands", plan.headlands},
          {"area", area(plan.field)},
          {"reachable_area", plan.reachable_area},
          {"coverage", plan.coverage},
          {"overlap", length * job.vehicle.tool_width / area(plan.field)},
          {"least_separation", separation < infinity ? Json(separation) : Json()}};
}

}  // namespace

Json answer_routes(const Json& request, Warnings& warnings) {
  const Point origin{request.value("origin_east", 0.0), request.value("origin_north", 0.0)};
  const double heading = request.value("heading", 0.0);
  const Placement placement{Frame(heading, origin), stored_crs(request, "map_crs"),
                            stored_crs(request, "input_crs")};
  if (request.contains("flight") && !placement.map_crs.is_named()) {
    throw InputError(
        "--plans needs longitude and latitude, but this field is planar. Leave it out, or set "
        "region.crs or workload.crs in the scenario");
  }
  const Job job = job_of(request, placement);
  const Plan plan = plan_routes(job, warnings);
  Json answer{{"geojson", geojson_text(plan, placement, warnings)},
              {"summary", summary_of(plan, job, heading)}};
  if (request.value("waypoints", false)) answer["waypoints"] = waypoints_text(plan, placement, warnings);
  if (request.contains("flight")) {
    const Json& flight = request.at("flight");
    answer["plans"] = flight_plans(plan, placement, job.vehicle.tool_width,
                                   {flight.at("altitude"), job.knows_speed, flight.at("takeoff"),
                                    flight.at("return"), flight.at("fence")},
                                   warnings);
  }
  return answer;
}

}  // namespace sweepsim::geo
