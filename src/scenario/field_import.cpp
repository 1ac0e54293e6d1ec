#include <fmt/core.h>

#include <cstring>
#include <nlohmann/json.hpp>

#include "base/hash.hpp"
#include "ground/field_map.hpp"
#include "sections.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::scenario {
namespace {

using Json = nlohmann::json;

/// To clip a map, formula walls become this many straight pieces.
constexpr int wall_pieces = 2048;

field::Wall straightened(const field::Wall& wall, double length) {
  std::vector<field::Point> corners;
  const int pieces = wall.formula().is_constant() ? 1 : wall_pieces;
  for (int k = 0; k <= pieces; ++k) corners.push_back({wall(length * k / pieces), length * k / pieces});
  return field::Wall(std::move(corners));
}

Json make_request(Settings& settings, const Importer& importer, Scenario& scenario) {
  Json request = Json::object();
  for (const std::string section : {"region", "workload"}) {
    if (settings.has(section + ".file")) {
      scenario.inputs.push_back(settings.file(section + ".file", importer));
      request[section + "_file"] = scenario.inputs.back().string();
    }
    if (settings.has(section + ".crs")) request[section + "_crs"] = settings.text(section + ".crs");
  }
  if (settings.has("region.feature")) {
    for (const auto& [text, number] : settings.names_or_numbers("region.feature"))
      request["features"].push_back({{"text", text}, {"number", number ? Json(*number) : Json()}});
  }
  if (settings.has("workload.clamp_negative"))
    request["clamp_negative"] = settings.flag("workload.clamp_negative", false);
  if (settings.names_a_file("region.heading")) {
    scenario.inputs.push_back(settings.file("region.heading", importer));
    request["heading_file"] = scenario.inputs.back().string();
  } else if (settings.has("region.heading")) {
    request["heading"] = settings.real("region.heading", Sign::any);
  }
  if (settings.has("workload.column")) request["workload_column"] = settings.text("workload.column");
  if (settings.has("region.left")) {
    field::Region& region = scenario.problem.terrain.region;
    region.left = straightened(region.left, region.length);
    region.right = straightened(region.right, region.length);
    field::Ring ring = region.right.corners();
    ring.insert(ring.end(), region.left.corners().rbegin(), region.left.corners().rend());
    ring.push_back(ring.front());
    for (const field::Point corner : ring) request["ring"].push_back({corner.x, corner.y});
  }
  return request;
}

std::vector<field::Polygon> read_outline(const Json& polygons) {
  std::vector<field::Polygon> outline;
  for (const Json& rings : polygons) {
    outline.emplace_back();
    for (const Json& points : rings) {
      field::Ring& ring = outline.back().emplace_back();
      for (const Json& point : points) ring.push_back({point.at(0), point.at(1)});
    }
  }
  return outline;
}

template <class Item>
std::string_view bytes_of(const std::vector<Item>& items) {
  return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item)};
}

}  // namespace

void import_field(Settings& settings, const Importer& importer, Scenario& scenario) {
  std::string request;
  Json::to_cbor(make_request(settings, importer, scenario), request);
  Json answer;
  try {
    answer = Json::from_cbor(import_map(importer, request));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", scenario.name, error.what()));
  }
  for (const Json& warning : answer.at("warnings")) scenario.warnings.push_back(warning);
  // A formula is recorded as its value.
  if (settings.has("region.feature") && !settings.is_list("region.feature") && !answer.at("chosen_by_name"))
    settings.whole("region.feature", 0, 1'000'000'000);

  const auto& packed = answer.at("edges").get_binary();
  std::vector<field::Edge> edges(packed.size() / sizeof(field::Edge));
  std::memcpy(edges.data(), packed.data(), edges.size() * sizeof(field::Edge));
  const auto map = std::make_shared<const field::FieldMap>(
      field::FieldMap{field::Mosaic(std::move(edges)),
                      read_outline(answer.at("outline")),
                      {answer.at("density_min"), answer.at("density_max")},
                      answer.at("heading"),
                      {answer.at("origin_east"), answer.at("origin_north")},
                      answer.at("map_crs"),
                      answer.at("input_crs")});

  std::vector<field::Point> corners;
  for (const field::Polygon& polygon : map->outline) {
    for (const field::Ring& ring : polygon) corners.insert(corners.end(), ring.begin(), ring.end());
  }
  const std::uint64_t shape = hash_bytes(bytes_of(corners), hash_bytes(bytes_of(map->mosaic.edges())));
  scenario.fingerprint = fmt::format(
      "{:016x}",
      hash_bytes(fmt::format("{} {} {} {}", map->heading, map->origin.x, map->origin.y, map->map_crs),
                 shape));

  field::Terrain& terrain = scenario.problem.terrain;
  terrain.map = map;
  if (!settings.has("region.left")) {
    std::tie(terrain.region.left, terrain.region.right) = field::hull_walls(corners);
    terrain.region.length = terrain.region.left.corners().back().y;
    settings.record("region.heading", {map->heading});
  }
}

}  // namespace sweepsim::scenario
