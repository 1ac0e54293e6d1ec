#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "sweepsim/field/formula.hpp"
#include "sweepsim/field/interval.hpp"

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

/// What a look over the whole region found. It is the same on every rank.
struct Survey {
  Interval density;      ///< bounds on ρ
  Interval density_met;  ///< values that it is known to take
  Interval x_range;      ///< of both walls
  double widest = 0;     ///< the region's largest width
  double rate_x = 0;     ///< features per unit of position, at most; singular points are left out
  double rate_y = 0;     ///< and per unit of height, the walls' included
  bool smooth = true;    ///< no step or kink anywhere
  Point usual_rate;      ///< the same two rates over most of the region
  Point pieces{1, 1};    ///< about how many smooth pieces a line across it has, and one along it
  double usual_density = 1;
};

struct FieldMap;

/// Where the work is. The density is `density`, times the map's value if there is one.
struct Terrain {
  Region region;
  Formula density = 1;
  std::shared_ptr<const FieldMap> map;
  Survey survey;
};

}  // namespace sweepsim::field
