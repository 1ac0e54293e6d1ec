// The route that covers one subregion with a tool of a given width.
#pragma once

#include "geometry.hpp"
#include "navigator.hpp"

namespace sweepsim::geo {

/// One line, or more where the field's parts do not connect.
using Route = std::vector<Line>;

/// Drives a headland pass half a tool width inside each border, lanes between the headlands, and then into
/// the corners and narrows that those miss. That covers all but about 0.2% of a subregion.
class RoutePlanner {
 public:
  RoutePlanner(const Polygons& field, double tool_width);

  [[nodiscard]] Route cover(const Polygons& subregion) const;

 private:
  double width_;
  double clearance_;   // Routes keep this far inside the field, so that reprojecting them is safe.
  Polygons drivable_;  // the field less the clearance
  IndexedArea drivable_index_;
  Navigator with_tool_;  // keeps the whole tool in the field
  Navigator squeezing_;  // keeps only its centre in
};

}  // namespace sweepsim::geo
