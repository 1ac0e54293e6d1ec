#pragma once

#include "methods.hpp"
#include "panels.hpp"

namespace sweepsim::field {

/// Polynomials of the work in a band of heights, for the areas between upright bars. A panel is fitted when a
/// strip first needs it, and is kept until another band is asked for.
class BandTable {
 public:
  BandTable(const Surface& surface, Pieces& pieces);

  /// Leaves `missing` where no fit holds.
  void areas(Interval heights, Strips strips, std::span<double> out);

 private:
  struct Cell {
    Interval heights{missing, missing};
    bool is_good = false;
    PanelPolynomials polynomials;
  };
  bool fit(Interval heights, PanelPolynomials& polynomials);

  const Surface& surface_;
  Pieces& pieces_;
  Columns columns_;
  std::vector<Cell> cells_;
  Buffer positions_, areas_, unused_bars_;  // the caller's arrays need no padding
};

}  // namespace sweepsim::field
