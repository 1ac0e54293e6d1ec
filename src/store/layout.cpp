#include "layout.hpp"

#include <numeric>

#include "ground/field_map.hpp"
#include "ground/picture.hpp"
#include "result_file.hpp"

namespace sweepsim::store {
namespace {

std::vector<double> counting(std::size_t size) {
  std::vector<double> indices(size);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

void add_ground(File& file, const field::Terrain& terrain, const field::DensityPicture& picture) {
  file.put_axis("density_x", "x of the sampled density", picture.x);
  file.put_axis("density_y", "y of the sampled density", picture.y);
  file.put("density", "workload density; NaN outside the region", {"density_y", "density_x"}, picture.values);
  file.set("density_peak", terrain.survey.density_met.hi);

  const field::Region& region = terrain.region;
  std::vector<double> heights = region.corner_heights();
  if (heights.empty()) {
    heights = counting(513);
    for (double& y : heights) y *= region.length / 512;
  }
  file.put_axis("wall_y", "heights at which the walls are given", heights);
  std::vector<double> x(heights.size());
  std::ranges::transform(heights, x.begin(), std::cref(region.left));
  file.put("wall_left", "x of the left wall", {"wall_y"}, x);
  std::ranges::transform(heights, x.begin(), std::cref(region.right));
  file.put("wall_right", "x of the right wall", {"wall_y"}, x);
}

void add_map(File& file, const field::FieldMap& map) {
  file.set("heading", map.heading);
  file.set("origin_east", map.origin.x);
  file.set("origin_north", map.origin.y);
  file.set("map_crs", map.map_crs);
  file.set("input_crs", map.input_crs);

  std::array<std::vector<double>, 4> columns;
  auto& [x, y, ring_of, polygon_of] = columns;
  double rings = 0;
  for (std::size_t polygon = 0; polygon < map.outline.size(); ++polygon) {
    for (const field::Ring& ring : map.outline[polygon]) {
      for (const field::Point corner : ring) {
        x.push_back(corner.x);
        y.push_back(corner.y);
      }
      ring_of.resize(x.size(), rings++);
    }
    polygon_of.resize(x.size(), double(polygon));
  }
  file.put_axis("outline_point", "corner of the field's outline", counting(x.size()), Type::whole);
  file.put("outline_x", "x of each corner", {"outline_point"}, x);
  file.put("outline_y", "y of each corner", {"outline_point"}, y);
  file.put("outline_ring", "ring of each corner", {"outline_point"}, ring_of, Type::whole);
  file.put("outline_polygon", "polygon of each corner; its first ring is the shell", {"outline_point"},
           polygon_of, Type::whole);

  std::vector<double> rows;
  for (const field::Edge& edge : map.mosaic.edges())
    rows.insert(rows.end(), {edge.x0, edge.y0, edge.x1, edge.y1, edge.jump});
  file.put_axis("edge", "edge of the mosaic", counting(map.mosaic.edges().size()), Type::whole);
  file.put_axis("edge_part", "x0, y0, x1, y1, jump", counting(5), Type::whole);
  file.put("mosaic", "the map's value at a point is the sum of the jumps to its left", {"edge", "edge_part"},
           rows);
}

}  // namespace

double result_bytes(const scenario::Scenario& scenario, std::size_t frames) {
  const auto& map = scenario.problem.terrain.map;
  const double ground = map ? 1.4e6 + 48 * double(map->mosaic.edges().size()) : 4e5;
  return 8 * double(scenario.problem.agents + 1) * (3 * double(frames) + 5) + 40 * double(frames) + ground +
         double(scenario.resolved.size());
}

Placement::Placement(std::int64_t agents, std::size_t frames) {
  const auto n = std::size_t(agents);
  datasets_ = {{"agent", {n}, 0, Type::whole},
               {"boundary", {n + 1}, 0, Type::whole},
               {"sweep_rate", {n}},
               {"final_workload", {n}},
               {"finish_time", {n}},
               {"time", {frames}},
               {"y", {frames}},
               {"energy", {frames}},
               {"imbalance", {frames}},
               {"x", {frames, n + 1}},
               {"workload", {frames, n}},
               {"swept", {frames, n}}};
  std::uint64_t offset = Draft::head_bytes;
  for (Placed& dataset : datasets_) {
    dataset.offset = offset;
    offset = dataset.extent().end();
  }
}

std::size_t Placement::index_of(std::string_view name) const {
  const auto found = std::ranges::find(datasets_, name, &Placed::name);
  if (found == datasets_.end()) throw std::logic_error("no place for " + std::string(name));
  return found - datasets_.begin();
}

Placement Placement::shortened(std::size_t frames) const {
  Placement shorter = *this;
  for (const char* name : frame_datasets) shorter.datasets_[index_of(name)].shape[0] = frames;
  return shorter;
}

Placement Placement::packed() const {
  Placement moved = *this;
  for (std::size_t k = index_of("workload"); k < datasets_.size(); ++k)
    moved.datasets_[k].offset = moved.datasets_[k - 1].extent().end();
  return moved;
}

std::uint64_t Placement::key(std::string_view name, std::uint64_t index) const {
  return (std::uint64_t{index_of(name)} << 58) + index;
}

KeyedExtent Placement::values_of(std::string_view name) const {
  return {(*this)[name].extent(), key(name, 0)};
}

std::vector<KeyedExtent> Placement::frame_values(std::size_t first, std::size_t end) const {
  std::vector<KeyedExtent> values;
  for (const char* name : frame_datasets) {
    const Placed& dataset = (*this)[name];
    const std::uint64_t width = dataset.shape.size() == 2 ? dataset.shape[1] : 1;
    values.push_back(
        {{dataset.offset + sizeof(double) * width * first, sizeof(double) * width * (end - first)},
         key(name, width * first)});
  }
  return values;
}

std::unique_ptr<Draft> draft_run(const std::filesystem::path& path, const scenario::Scenario& scenario,
                                 const field::DensityPicture& picture, const Placement& placement) {
  const auto agents = std::size_t(scenario.problem.agents);
  auto draft = std::make_unique<Draft>(path, "run", placement.datasets());
  File& file = *draft;
  file.set("scenario", scenario.resolved);
  if (!scenario.fingerprint.empty()) file.set("input_fingerprint", scenario.fingerprint);
  add_ground(file, scenario.problem.terrain, picture);
  if (scenario.problem.terrain.map) add_map(file, *scenario.problem.terrain.map);

  file.add_axis("time", "time of each frame", placement.frames());
  file.add_axis("agent", "agent, from the left", agents, Type::whole);
  file.add_axis("boundary", "boundary i lies to the right of agent i; the first and last are the walls",
                agents + 1, Type::whole);
  file.add_dataset("y", "height of the bars' lower ends", {"time"});
  file.add_dataset("energy", "H, the sum of the workloads' squared distances from their mean", {"time"});
  file.add_dataset("imbalance",
                   "root of the summed squares of the workloads' distances from their shares by rate",
                   {"time"});
  file.add_dataset("sweep_rate", "work that each agent does in a unit of time, at the start", {"agent"});
  file.add_dataset("final_workload", "workload when the partition ends; NaN unless the run completed",
                   {"agent"});
  file.add_dataset("finish_time", "when each agent finishes; NaN unless the run completed", {"agent"});
  file.add_dataset("x", "boundary positions at the height y", {"time", "boundary"});
  file.add_dataset("workload", "workload of each agent's subregion so far", {"time", "agent"});
  file.add_dataset("swept", "work done so far", {"time", "agent"});
  return draft;
}

}  // namespace sweepsim::store
