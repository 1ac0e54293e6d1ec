#pragma once

#include "methods.hpp"
#include "panels.hpp"

namespace sweepsim::field {

/// Chebyshev fits over one panel of positions and one slab of heights: the density along the line of the
/// bars' upper ends, and B.
class Patch {
 public:
  static constexpr int along = 16;

  /// Why a fit failed, or else the ground's rates there.
  struct Verdict {
    bool too_wide = false;
    bool too_tall = false;
    bool not_smooth = false;
    std::array<double, 2> rate{};
    [[nodiscard]] bool good() const { return !too_wide && !too_tall && !not_smooth; }
  };

  Verdict fit(Interval panel, Interval slab, const Surface& surface, Pieces& pieces);
  /// The two fits at one height.
  const PanelPolynomials& slice(double y);

  /// Makes the rules and nodes that fits use, so that the step loop need not.
  static void prepare();

 private:
  PanelPolynomials slice_;
  double sliced_at_ = missing;
  Interval slab_;
  int height_terms_ = 0;
  /// A column for each Chebyshev polynomial in height, laid out as `PanelPolynomials::coefficients`.
  Eigen::Matrix<double, 2 * (max_terms + 1), along> coefficients_;
};

}  // namespace sweepsim::field
