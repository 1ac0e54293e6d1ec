// The passes that cover a field: straight lanes along y, and passes beside the borders.
#pragma once

#include <functional>

#include "driver.hpp"

namespace sweepsim::geo {

/// A stretch on which the tool works. It may be driven either way, and shared at any of its poses.
struct Pass {
  Path poses;
  std::optional<std::pair<double, double>> strip;  ///< a lane's sides, in x
  std::vector<double> work;                        ///< up to each pose
};

struct LayoutOptions {
  int headlands = 0;
  /// Lanes are spread evenly, or else lie a tool width apart, shifted by this share of it.
  std::optional<double> shift;
  /// Without headlands, the share of the field that may be left to the turns between lanes.
  double left_to_turns = 0;
};

/// With their corners only, and no work yet.
std::vector<Pass> lay_out(const Polygons& field, const Vehicle& vehicle, const Driver& driver,
                          const LayoutOptions& options);

/// Gives the passes poses at most `step` apart, and the work under them, none of it twice.
void add_work(std::vector<Pass>& passes, const Vehicle& vehicle, double step,
              const std::function<double(Point)>& density);

}  // namespace sweepsim::geo
