#include "field_map.hpp"

#include <algorithm>

namespace sweepsim::field {
namespace {

/// The left side of the hull, by Andrew's monotone chain.
std::vector<Point> left_chain(std::vector<Point> points) {
  std::ranges::sort(points, [](Point a, Point b) { return a.y < b.y || (a.y == b.y && a.x < b.x); });
  std::vector<Point> chain;
  for (const Point point : points) {
    if (!chain.empty() && chain.back().y == point.y) continue;
    while (chain.size() >= 2) {
      const Point a = chain[chain.size() - 2];
      const Point b = chain.back();
      if ((b.x - a.x) * (point.y - a.y) < (point.x - a.x) * (b.y - a.y)) break;
      chain.pop_back();
    }
    chain.push_back(point);
  }
  return chain;
}

void mirror(std::vector<Point>& points) {
  for (Point& point : points) point.x = -point.x;
}

}  // namespace

Mosaic FieldMap::outline_mosaic() const {
  std::vector<Edge> edges;
  for (const Polygon& polygon : outline) {
    for (const Ring& ring : polygon) {
      double twice_area = 0;
      for (std::size_t i = 1; i < ring.size(); ++i) {
        twice_area += (ring[i - 1].x + ring[i].x) * (ring[i].y - ring[i - 1].y);
      }
      // An anticlockwise shell has its inside to the right of the edges that run downward.
      const double downward_jump = (twice_area > 0) == (&ring == polygon.data()) ? 1 : -1;
      for (std::size_t i = 1; i < ring.size(); ++i) {
        const Point a = ring[i - 1];
        const Point b = ring[i];
        if (a.y > b.y) edges.push_back({b.x, b.y, a.x, a.y, downward_jump});
        if (a.y < b.y) edges.push_back({a.x, a.y, b.x, b.y, -downward_jump});
      }
    }
  }
  return Mosaic(std::move(edges));
}

std::pair<Wall, Wall> hull_walls(std::vector<Point> points) {
  Wall left(left_chain(points));
  mirror(points);
  std::vector<Point> right = left_chain(std::move(points));
  mirror(right);
  return {std::move(left), Wall(std::move(right))};
}

}  // namespace sweepsim::field
