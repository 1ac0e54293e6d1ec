// sweepsim-geo: the part of sweepsim that needs GDAL. It reads one CBOR map from standard input and writes
// one to standard output. The answer has "warnings", and on failure "error" and "bad_input", which also gives
// exit code 2.
#include <unistd.h>

#include <bit>
#include <cstdio>
#include <cstring>
#include <nlohmann/json.hpp>
#include <string_view>

#include "gdal_access.hpp"
#include "import.hpp"
#include "paths.hpp"
#include "route_files.hpp"

namespace sweepsim::geo {

// Found by nlohmann::json through the argument's namespace.
void to_json(nlohmann::json& json, const Point& point) { json = {point.x, point.y}; }
void from_json(const nlohmann::json& json, Point& point) { point = {json.at(0), json.at(1)}; }

namespace {

using Json = nlohmann::json;
using Numbers = std::vector<double>;

static_assert(std::endian::native == std::endian::little && sizeof(Edge) == 5 * sizeof(double));

template <class Value>
std::optional<Value> optional_key(const Json& request, const char* key) {
  const auto found = request.find(key);
  if (found == request.end() || found->is_null()) return std::nullopt;
  return found->get<Value>();
}

Json answer_import(const Json& request, Warnings& warnings) {
  const auto text = [&](const char* key) { return optional_key<std::string>(request, key); };
  const auto [field, mosaic, feature] =
      import_field({.region_file = text("region_file"),
                    .feature = optional_key<std::int64_t>(request, "feature"),
                    .region_crs = text("region_crs"),
                    .heading = optional_key<double>(request, "heading"),
                    .workload_file = text("workload_file"),
                    .workload_column = text("workload_column"),
                    .workload_crs = text("workload_crs"),
                    .ring = optional_key<Ring>(request, "ring")},
                   warnings);
  std::vector<std::uint8_t> edges(mosaic.edges.size() * sizeof(Edge));
  std::memcpy(edges.data(), mosaic.edges.data(), edges.size());
  const Point origin = field.frame.to_map({0, 0});
  Json answer{
      {"outline", field.outline},    {"heading", field.heading},       {"origin_east", origin.x},
      {"origin_north", origin.y},    {"map_crs", field.map_crs.wkt()}, {"input_crs", field.input_crs.wkt()},
      {"density_min", mosaic.least}, {"density_max", mosaic.greatest}, {"total_workload", mosaic.total}};
  answer["edges"] = Json::binary(std::move(edges));
  if (feature) answer["feature"] = *feature;
  return answer;
}

Crs stored_crs(const Json& request, const char* key) {
  const std::optional<Crs> crs = Crs::parse(request.value(key, ""));
  if (!crs)
    throw InputError(std::string("its ") + key + " is not a coordinate system. Run the scenario again");
  return *crs;
}

/// The request holds the result file's datasets and attributes under their own names, with `outline` nested
/// as in the import's answer, and `follow_walls`, `tool_width`, `waypoints` and, for plans, `altitude`.
Json answer_paths(const Json& request, Warnings& warnings) {
  const auto numbers = [&](const char* key) { return request.at(key).get<Numbers>(); };
  const StoredRun run{.outline = optional_key<Polygons>(request, "outline").value_or(Polygons{}),
                      .wall_y = numbers("wall_y"),
                      .wall_left = numbers("wall_left"),
                      .wall_right = numbers("wall_right"),
                      .y = numbers("y"),
                      .x = numbers("x"),
                      .follow_walls = request.at("follow_walls"),
                      .final_workload = numbers("final_workload"),
                      .finish_time = numbers("finish_time"),
                      .density_x = numbers("density_x"),
                      .density_y = numbers("density_y"),
                      .density = numbers("density")};
  const Point origin{request.value("origin_east", 0.0), request.value("origin_north", 0.0)};
  const Placement placement{Frame(request.value("heading", 0.0), origin), stored_crs(request, "map_crs"),
                            stored_crs(request, "input_crs")};
  const std::optional<double> altitude = optional_key<double>(request, "altitude");
  if (altitude && !placement.map_crs.is_named()) {
    throw InputError(
        "--plans needs longitude and latitude, but this field is planar. Leave it out, or run the scenario "
        "again "
        "with region.crs or workload.crs set");
  }

  const std::vector<Assignment> assignments = assign_routes(run, request.at("tool_width"), warnings);
  Json answer{{"geojson", geojson_text(assignments, placement)}};
  for (const Assignment& assignment : assignments) {
    answer["areas"].push_back(area(assignment.subregion));
    answer["lengths"].push_back(assignment.route_length());
  }
  if (request.value("waypoints", false)) answer["waypoints"] = waypoints_text(assignments, placement);
  if (altitude) answer["plans"] = plan_texts(assignments, placement, *altitude);
  return answer;
}

int serve(std::string_view command) {
  Warnings warnings;
  Json answer;
  int status = 0;
  try {
    const Json request = Json::from_cbor(stdin);
    start_gdal();
    answer = command == "import" ? answer_import(request, warnings) : answer_paths(request, warnings);
  } catch (const std::exception& error) {
    status = dynamic_cast<const InputError*>(&error) != nullptr ? 2 : 1;
    answer = {{"error", error.what()}, {"bad_input", status == 2}};
  }
  answer["warnings"] = warnings;
  const std::vector<std::uint8_t> bytes = Json::to_cbor(answer);
  const bool written =
      std::fwrite(bytes.data(), 1, bytes.size(), stdout) == bytes.size() && std::fflush(stdout) == 0;
  return written ? status : 1;
}

}  // namespace
}  // namespace sweepsim::geo

int main(int argc, char** argv) try {
  const std::string_view command = argc == 2 ? argv[1] : "";
  if ((command == "import" || command == "paths") && isatty(STDIN_FILENO) == 0)
    return sweepsim::geo::serve(command);
  std::fputs("sweepsim-geo reads field files for sweepsim, which starts it. See: sweepsim --help\n", stderr);
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "sweepsim-geo: %s\n", error.what());
  return 1;
}
