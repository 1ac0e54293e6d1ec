#include "sweepsim/field/region.hpp"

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

double Wall::operator()(double y) const {
  if (corners_.empty()) return formula_(0, y);
  const auto above = std::upper_bound(corners_.begin() + 1, corners_.end() - 1, y,
                                      [](double height, Point corner) { return height < corner.y; });
  const Point below = above[-1];
  return std::lerp(below.x, above->x, std::clamp((y - below.y) / (above->y - below.y), 0.0, 1.0));
}

Chart Region::chart(double y) const {
  if (!follow_walls) return {};
  const double offset = left(y);
  return {offset, (right(y) - offset) / mean_width};
}

Interval Region::span(double y) const {
  return follow_walls ? Interval{0, mean_width} : Interval{left(y), right(y)};
}

std::vector<double> Region::corner_heights() const {
  std::vector<double> heights;
  for (const Wall* wall : {&left, &right}) {
    for (const Point corner : wall->corners()) heights.push_back(corner.y);
  }
  std::ranges::sort(heights);
  heights.erase(std::unique(heights.begin(), heights.end()), heights.end());
  return heights;
}

Formula Region::x_formula() const {
  if (!follow_walls) return Formula::x();
  return left.formula() + (right.formula() - left.formula()) / mean_width * Formula::x();
}

Formula Region::density_by_position(const Formula& density) const {
  if (!follow_walls) return density;
  return density.at(x_formula(), Formula::y()) * ((right.formula() - left.formula()) / mean_width);
}

std::pair<Wall, Wall> hull_walls(std::vector<Point> points) {
  Wall left(left_chain(points));
  mirror(points);
  std::vector<Point> right = left_chain(std::move(points));
  mirror(right);
  return {std::move(left), Wall(std::move(right))};
}

}  // namespace sweepsim::field
