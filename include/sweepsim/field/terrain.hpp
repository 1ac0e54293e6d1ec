#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sweepsim/field/mosaic.hpp"
#include "sweepsim/field/region.hpp"

namespace sweepsim::field {

using Ring = std::vector<Point>;
/// The shell, then the holes.
using Polygon = std::vector<Ring>;

/// A field read from files, in the sweep frame of docs/result-file.md.
struct FieldMap {
  Mosaic mosaic;
  std::vector<Polygon> outline;
  Interval values;  ///< the mosaic's range inside the outline
  double heading = 0;
  Point origin;
  std::string map_crs;
  std::string input_crs;

  [[nodiscard]] Mosaic outline_mosaic() const;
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
};

/// Where the work is. The density is `density`, times the map's mosaic if there is one.
struct Terrain {
  Region region;
  Formula density = 1;
  std::shared_ptr<const FieldMap> map;
  Survey survey;
};

/// A place where a function is not what it must be.
struct BadValue {
  Point where;
  double value = 0;
};

/// A height at which `formula` is not finite or, with `positive`, not above zero.
std::optional<BadValue> find_bad_height(const Formula& formula, double length, bool positive);

/// Fills in `region.mean_width` and `survey`; the walls must be sound. Returns a place where the density is
/// negative or not finite, if it finds one.
std::optional<BadValue> survey(Terrain& terrain);

struct TotalWorkload {
  double value = 0;
  bool exact = true;  ///< false where the region has too many features and was sampled
};

/// The region's whole workload, in well under a second.
TotalWorkload total_workload(const Terrain& terrain);

/// ρ at the centres of a regular grid, row by row; NaN outside the region.
struct DensityPicture {
  std::vector<double> x, y, values;
};
DensityPicture picture(const Terrain& terrain);

}  // namespace sweepsim::field
