#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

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

/// What the integrals will be asked for. It must not depend on the number of ranks, since it picks the
/// method.
struct Demand {
  std::int64_t agents = 1;
  double bar_length = 0;
  double step_rise = 0;    ///< v dt
  double window_rise = 0;  ///< the most that one window climbs
  std::size_t max_strips = 1;
  /// κ/v, if the bars follow smooth paths through four Runge-Kutta stages a step.
  std::optional<double> gain_per_speed;
};

/// The integrals of the density over strips and along bars, to a relative 1e-8.
///
/// A strip's result depends on that strip alone, never on which others are asked for with it. Arrays need
/// `padding`. Nothing is allocated after construction. The terrain must outlive this.
class Integrals {
 public:
  virtual ~Integrals() = default;

  /// The bars' lower ends will stay within `heights` until the next call.
  virtual void begin_window(Interval /*heights*/) {}
  /// The following calls are for one set of strips, from the window's first height upward.
  virtual void begin_tile() {}

  /// L of each strip at the bars' upper ends, and B of each bar that stands on `y`. A wall's position must be
  /// the one at the upper ends, and its B is zero.
  virtual void measure(double y, Strips strips, double* line, double* bar) = 0;

  /// Marks the strips whose L and B are not smooth over the step that `measure` has just served, so that a
  /// Runge-Kutta sum of them would lose accuracy. False if there is none, and `rough` is then unset.
  virtual bool find_rough(Interval step, Strips before, const double* after, std::uint8_t* rough) = 0;
  [[nodiscard]] virtual bool always_rough() const { return false; }

  /// The density integrated across each strip at height `y`, without short cuts.
  virtual void lines(double y, Strips strips, double* out) = 0;
  /// The same for one strip, at less cost than a row of one.
  virtual double line(double y, double from, double to) = 0;

  /// Each strip's workload over `heights`, while the positions run straight from `bottom` to `top`. Walls
  /// keep their own curves.
  virtual void areas(Interval heights, Strips bottom, const double* top, double* out) = 0;

  /// The first negative or non-finite density met inside the region.
  [[nodiscard]] virtual std::optional<BadValue> bad_density() const = 0;
  /// Whether some integral ran out of subdivisions before it reached its tolerance.
  [[nodiscard]] virtual bool gave_up() const = 0;
  /// A few words on the method in use.
  [[nodiscard]] virtual std::string method() const = 0;
};

std::unique_ptr<Integrals> make_integrals(const Terrain& terrain, const Demand& demand);

}  // namespace sweepsim::field
