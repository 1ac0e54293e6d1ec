// sweepsim-geo: the part of sweepsim that needs GDAL. It reads one CBOR map from standard input and writes
// one to standard output. The answer has "warnings", and on failure "error" and "bad_input", which also gives
// exit code 2.
#include <unistd.h>

#include <bit>
#include <cstdio>
#include <cstring>
#include <string_view>

#include "plane/json.hpp"
#include "read/gdal_access.hpp"
#include "read/import.hpp"
#include "routes/requests.hpp"

namespace sweepsim::geo {
namespace {

static_assert(std::endian::native == std::endian::little && sizeof(Edge) == 5 * sizeof(double));

Json answer_import(const Json& request, Warnings& warnings) {
  const auto text = [&](const char* key) { return optional_key<std::string>(request, key); };
  std::vector<FeatureChoice> features;
  for (const Json& item : request.value("features", Json::array()))
    features.push_back({item.at("text"), optional_key<std::int64_t>(item, "number")});
  const auto [field, mosaic, chosen_by_name] =
      import_field({.region_file = text("region_file"),
                    .features = features,
                    .region_crs = text("region_crs"),
                    .heading = optional_key<double>(request, "heading"),
                    .heading_file = text("heading_file"),
                    .workload_file = text("workload_file"),
                    .values = {text("workload_column"), request.value("clamp_negative", false)},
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
  answer["chosen_by_name"] = chosen_by_name;
  return answer;
}

int serve(std::string_view command) {
  Warnings warnings;
  Json answer;
  int status = 0;
  try {
    const Json request = Json::from_cbor(stdin);
    start_gdal();
    answer = command == "import" ? answer_import(request, warnings) : answer_routes(request, warnings);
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
  if ((command == "import" || command == "routes") && isatty(STDIN_FILENO) == 0)
    return sweepsim::geo::serve(command);
  std::fputs("sweepsim-geo reads field files for sweepsim, which starts it. See: sweepsim --help\n", stderr);
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "sweepsim-geo: %s\n", error.what());
  return 1;
}
