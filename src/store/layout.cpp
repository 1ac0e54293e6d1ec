#include "layout.hpp"

#include <numeric>

#include "sweepsim/store/disk.hpp"
#include "sweepsim/store/result_file.hpp"

namespace sweepsim::store {
namespace {

std::vector<double> counting(std::size_t size) {
  std::vector<double> indices(size);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

void add_ground(File& file, const field::Terrain& terrain) {
  const field::DensityPicture picture = field::picture(terrain);
  file.put_axis("density_x", "x of the sampled density", picture.x);
  file.put_axis("density_y", "y of the sampled density", picture.y);
  file.put("density", "workload density; NaN outside the region", {"density_y", "density_x"}, picture.values);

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
  const double ground = map ? 1.3e6 + 48 * double(map->mosaic.edges().size()) : 3.4e5;
  return 8 * double(scenario.problem.agents + 1) * (3 * double(frames) + 5) + 32 * double(frames) + ground +
         double(scenario.resolved.size());
}

void write_skeleton(const std::filesystem::path& path, const scenario::Scenario& scenario,
                    std::size_t frames) {
  require_room(path, result_bytes(scenario, frames));
  const auto agents = std::size_t(scenario.problem.agents);
  File file = File::create(path, "run");
  file.set("scenario", scenario.resolved);
  if (!scenario.fingerprint.empty()) file.set("input_fingerprint", scenario.fingerprint);
  add_ground(file, scenario.problem.terrain);
  if (scenario.problem.terrain.map) add_map(file, *scenario.problem.terrain.map);

  file.add_axis("time", "time of each frame", frames);
  file.add_axis("agent", "agent, from the left", agents, Type::whole);
  file.add_axis("boundary", "boundary i lies to the right of agent i; the first and last are the walls",
                agents + 1, Type::whole);
  file.add_dataset("y", "height of the bars' lower ends", {"time"});
  file.add_dataset("energy", "H, the sum of the workloads' squared distances from their mean", {"time"});
  file.add_dataset("sweep_rate", "work that each agent does in a unit of time, at the start", {"agent"});
  file.add_dataset("final_workload", "workload when the partition ends; NaN unless the run completed",
                   {"agent"});
  file.add_dataset("finish_time", "when each agent finishes; NaN unless the run completed", {"agent"});
  file.add_dataset("x", "boundary positions at the height y", {"time", "boundary"});
  file.add_dataset("workload", "workload of each agent's subregion so far", {"time", "agent"});
  file.add_dataset("swept", "work done so far", {"time", "agent"});
  file.close();
  reserve_blocks(path);
}

}  // namespace sweepsim::store
