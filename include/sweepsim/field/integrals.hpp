#pragma once

#include <cstddef>
#include <cstdint>

#include "sweepsim/field/terrain.hpp"

namespace sweepsim::field {

/// `count` neighbouring strips between `count + 1` positions.
struct Strips {
  const double* position = nullptr;
  std::size_t count = 0;
  bool starts_at_wall = false;
  bool ends_at_wall = false;

  [[nodiscard]] Strips part(std::size_t first, std::size_t end) const {
    return {position + first, end - first, starts_at_wall && first == 0, ends_at_wall && end == count};
  }
};

/// How a formula is integrated. All ways meet the same tolerance, and `fastest` picks one.
enum class Quadrature : std::uint8_t { fastest, tables, local_fits, pieces };

/// What a law may ask of the ground. A strip's result depends on that strip alone.
class Integrals {
 public:
  virtual ~Integrals() = default;

  /// The density integrated across each strip at height `y`.
  virtual void lines(double y, Strips strips, double* out) = 0;
  /// The same for one strip.
  virtual double line(double y, double from, double to) = 0;

  /// Each strip's workload over `heights`, while the positions run straight from `bottom` to `top`. Walls
  /// keep their own curves.
  virtual void areas(Interval heights, Strips bottom, const double* top, double* out) = 0;
};

}  // namespace sweepsim::field
