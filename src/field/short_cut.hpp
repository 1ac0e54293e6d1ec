#pragma once

#include <memory>
#include <string>

#include "sampler.hpp"

namespace sweepsim::field {

/// A fast way to L and B that checks its own error. See `Integrals` for the calls.
class ShortCut {
 public:
  virtual ~ShortCut() = default;
  virtual void begin_window(Interval /*heights*/) {}
  virtual void begin_tile() {}
  /// Leaves `missing` where it does not hold, and returns false only if it surely left none.
  virtual bool measure(double y, Strips strips, double* line, double* bar) = 0;
  /// Whether a result also proves that the density is smooth over the whole step.
  [[nodiscard]] virtual bool proves_smoothness() const = 0;
  [[nodiscard]] virtual std::string name() const = 0;
};

/// Polynomials on fixed panels, shared by all the strips in a panel. Null if the density has so many features
/// that fitting them would cost more than it saves.
std::unique_ptr<ShortCut> make_panel_tables(const Terrain& terrain, const Demand& demand,
                                            Quadrature& quadrature);

/// Samples each strip once a height, and corrects for the small move between two stages at that height.
std::unique_ptr<ShortCut> make_paired_stages(const Survey& survey, const Demand& demand, Sampler& sampler);

}  // namespace sweepsim::field
