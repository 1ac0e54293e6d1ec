#pragma once

#include <Eigen/Core>

#include "kernels.hpp"
#include "quadrature.hpp"
#include "sweepsim/field/integrals.hpp"

namespace sweepsim::field {

/// Chebyshev fits over one panel of positions and one slab of heights: the integral of the density along the
/// line of the bars' upper ends, and B.
class Patch {
 public:
  static constexpr int across = max_terms - 1;  // integrating adds a term
  static constexpr int along = 16;

  /// Why a fit failed.
  struct Verdict {
    bool too_wide = false;
    bool too_tall = false;
    bool not_smooth = false;
    [[nodiscard]] bool good() const { return !too_wide && !too_tall && !not_smooth; }
  };

  Verdict fit(Interval panel, Interval slab, const Demand& demand, Quadrature& quadrature);

  /// The two fits at one height, with the first's values at the panel's ends.
  struct Slice {
    PanelPolynomials polynomials;
    double at_start = 0;
    double at_end = 0;
  };
  const Slice& slice(double y);

 private:
  Slice slice_;
  double sliced_at_ = 0;
  Interval slab_;
  int height_terms_ = 0;
  /// A column for each Chebyshev polynomial in height, laid out as `PanelPolynomials::coefficients`.
  Eigen::Matrix<double, 2 * max_terms, along> coefficients_;
};

}  // namespace sweepsim::field
