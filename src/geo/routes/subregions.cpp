#include "subregions.hpp"

namespace sweepsim::geo {
namespace {

Line points_of(const Piece& piece, const Pass& pass) {
  Line line;
  for (std::size_t k = 0; k <= piece.steps(); k += pass.strip ? piece.steps() : 1)
    line.push_back(pass.poses[piece.after(k)].at);
  return line;
}

/// A lane's strip reaches past its own ends, but not past a cut.
Polygon strip_of(const Piece& piece, const Pass& lane, std::pair<double, double> sides, double beyond) {
  const auto [low, high] = std::minmax(piece.from, piece.to);
  return {Box{{sides.first, lane.poses[low].at.y - (low == 0 ? beyond : 0)},
              {sides.second, lane.poses[high].at.y + (high + 1 == lane.poses.size() ? beyond : 0)}}
              .ring()};
}

std::size_t nearest_robot(Point place, const std::vector<std::vector<Line>>& driven) {
  std::pair<double, std::size_t> best{infinity, 0};
  for (std::size_t robot = 0; robot < driven.size(); ++robot) {
    for (const Line& line : driven[robot]) {
      for (std::size_t i = 1; i < line.size(); ++i)
        best = std::min(best, {distance(place, nearest_on_segment(place, line[i - 1], line[i])), robot});
    }
  }
  return best.second;
}

}  // namespace

std::vector<Polygons> subregions_of(const Polygons& field, const std::vector<Pass>& passes,
                                    const std::vector<Route>& routes, const Vehicle& vehicle) {
  const double width = vehicle.tool_width;
  const bool has_headlands = vehicle.headlands.value_or(0) > 0;
  std::vector<Polygons> strips(routes.size());
  std::vector<std::vector<Line>> edges(routes.size());
  std::vector<std::vector<Line>> driven(routes.size());
  for (std::size_t robot = 0; robot < routes.size(); ++robot) {
    for (const Piece& piece : routes[robot].tour) {
      const Pass& pass = passes[piece.pass];
      driven[robot].push_back(points_of(piece, pass));
      if (pass.strip) {
        const double beyond = has_headlands ? vehicle.turning_radius + width / 2 : vehicle.clearance(1);
        strips[robot].push_back(strip_of(piece, pass, *pass.strip, beyond));
      } else if (has_headlands) {
        edges[robot].push_back(driven[robot].back());
      }
    }
  }
  std::vector<Polygons> owned(routes.size());
  Polygons rest = field;
  const auto claim = [&](std::size_t robot, const Polygons& wanted) {
    if (wanted.empty()) return;
    std::ranges::move(intersection(rest, wanted), std::back_inserter(owned[robot]));
    rest = difference(rest, wanted);
  };
  for (std::size_t robot = 0; robot < routes.size(); ++robot)
    claim(robot, swept_by(edges[robot], 0.52 * width, 2));
  for (std::size_t robot = 0; robot < routes.size(); ++robot) claim(robot, merged(strips[robot]));
  for (const Polygon& scrap : rest) owned[nearest_robot(point_inside(scrap), driven)].push_back(scrap);
  for (Polygons& parts : owned) parts = without_hairs(merged(parts), 1e-6 * width);
  return owned;
}

Polygons left_uncovered(const Polygons& ground, const std::vector<Route>& routes, double tool_width) {
  std::vector<Line> lines;
  for (const Route& route : routes) std::ranges::move(route.lines(), std::back_inserter(lines));
  return difference(ground, swept_by(lines, 0.500001 * tool_width, 4));
}

}  // namespace sweepsim::geo
