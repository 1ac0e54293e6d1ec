#include "wall_strips.hpp"

namespace sweepsim::field {
namespace {

// A side is a wall times 0 or 1, plus a straight line from the base. Each has three variables.
enum Variable : std::size_t { base = 2, left_side = 3, right_side = 6 };

/// The work by share of the strip's width, in which the strip is a rectangle.
Formula density_by_share(const Terrain& terrain) {
  const auto side = [](const Wall& wall, std::size_t first) {
    return variable(first) * wall.formula() +
           (variable(first + 1) + variable(first + 2) * (Formula::y() - variable(base)));
  };
  const Formula left = side(terrain.region.left, left_side);
  const Formula width = side(terrain.region.right, right_side) - left;
  return terrain.density.at(left + Formula::x() * width, Formula::y()) * width;
}

}  // namespace

WallStrips::WallStrips(const Terrain& terrain, double tolerance, double strip_width, double max_boxes)
    : pieces_(density_by_share(terrain), {.tolerance = tolerance,
                                          .usual_density = terrain.survey.usual_density * strip_width,
                                          .max_boxes = max_boxes}),
      left_(terrain.region.left.formula(), 1e-12 * terrain.region.mean_width),
      right_(terrain.region.right.formula(), 1e-12 * terrain.region.mean_width) {}

double WallStrips::area(const Trapezoid& shape, bool left_is_wall, bool right_is_wall) {
  const auto set_side = [&](std::size_t first, bool is_wall, double foot, double head) {
    pieces_.set(first, is_wall ? 1 : 0);
    pieces_.set(first + 1, is_wall ? 0 : foot);
    pieces_.set(first + 2, is_wall ? 0 : (head - foot) / shape.y.width());
  };
  pieces_.set(base, shape.y.lo);
  set_side(left_side, left_is_wall, shape.bottom.lo, shape.top.lo);
  set_side(right_side, right_is_wall, shape.bottom.hi, shape.top.hi);
  double sum = 0;
  pieces_.add_area({shape.y, {0, 1}, {0, 1}}, 0);
  pieces_.sum_areas({&sum, 1});
  return sum;
}

bool WallStrips::is_gentle(bool is_left, Interval heights, double step_rise) {
  const Enclosure box = (is_left ? left_ : right_).enclose({}, heights);
  return box.smooth() && box.rate[1] * step_rise <= 1;
}

}  // namespace sweepsim::field
