#pragma once

#include <utility>
#include <vector>

#include "sweepsim/field/formula.hpp"
#include "sweepsim/field/inspector.hpp"

namespace sweepsim::field {

/// x as a function of y: a formula, or straight between corners.
class Wall {
 public:
  Wall() = default;
  explicit Wall(Formula formula) : formula_(std::move(formula)) {}
  /// `corners` rise strictly in y.
  explicit Wall(std::vector<Point> corners) : corners_(std::move(corners)) {}

  double operator()(double y) const;
  [[nodiscard]] const Formula& formula() const { return formula_; }
  [[nodiscard]] const std::vector<Point>& corners() const { return corners_; }

 private:
  Formula formula_;
  std::vector<Point> corners_;
};

/// How positions map to x at one height.
struct Chart {
  double offset = 0;
  double scale = 1;
  [[nodiscard]] double x(double position) const { return offset + scale * position; }
  [[nodiscard]] double position(double x) const { return (x - offset) / scale; }
};

/// The ground between two walls, and the *position* coordinate in which bars are straight and move at u.
/// That is x itself, or with `follow_walls` a bar's share of the width times the mean width.
struct Region {
  Wall left;
  Wall right;
  double length = 1;
  bool follow_walls = false;
  double mean_width = 1;

  [[nodiscard]] Chart chart(double y) const;
  /// The walls' positions.
  [[nodiscard]] Interval span(double y) const;
  /// Heights from 0 to `length` between which both walls are straight; empty for formulas.
  [[nodiscard]] std::vector<double> corner_heights() const;
  /// For formula walls: x as a formula of position and y.
  [[nodiscard]] Formula x_formula() const;
  /// For formula walls: the workload per unit of position and height.
  [[nodiscard]] Formula density_by_position(const Formula& density) const;
};

/// The left and right sides of the points' convex hull.
std::pair<Wall, Wall> hull_walls(std::vector<Point> points);

}  // namespace sweepsim::field
