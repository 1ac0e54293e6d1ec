#include <algorithm>

#include "sweepsim/field/terrain.hpp"

namespace sweepsim::field {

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

}  // namespace sweepsim::field
