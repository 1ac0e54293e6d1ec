#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "formula/extremes.hpp"
#include "kernels.hpp"
#include "sweepsim/field/integrals.hpp"
#include "tolerances.hpp"

namespace sweepsim::field {

/// Marks a value that has yet to be found, or that a method cannot vouch for.
inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();
bool any_missing(std::span<const double> values);

/// What the integrals will be asked for. It must not depend on the number of ranks, since it picks the
/// method.
struct Usage {
  std::int64_t agents = 1;
  double bar_length = 0;
  double step_rise = 0;    ///< v dt
  double window_rise = 0;  ///< window k begins at k times this height
  double tolerance = tolerance::usual;
  Quadrature quadrature = Quadrature::fastest;
  std::size_t max_strips = 1;  ///< in one call; this alone may differ between ranks
  bool slides = false;         ///< every bar will ask for several stretches of the same line in each step
  std::int64_t window_steps = 0;
};

/// The strips of one step: their bars run straight from `before` to `after` while their lower ends rise.
struct Stride {
  Interval rise;
  Strips before;
  const double* after = nullptr;
};

/// Bars that are to slide along a line, each until it has passed its amount of work.
struct Slide {
  double y = 0;
  std::span<const double> work;  ///< negative to the left
  double allowance = 0;
  double bare = 0;  ///< is added to the density
};

/// All that agents learn of the ground. A strip's result never depends on which others are asked for with it.
/// Positions and results need `padding`. The terrain must outlive this.
class Sensor : public Integrals {
 public:
  /// The following calls to `sense` and `find_rough` are for these strips, whose lower ends stay within the
  /// heights of one window.
  virtual void begin_tile(Interval /*window*/, Strips /*strips*/) {}

  /// L of each strip at the bars' upper ends, and B of each bar that stands on `y`. A wall's position must be
  /// the one at the upper ends, and its B is zero.
  virtual void sense(double y, const Strips& strips, std::span<double> line, std::span<double> bar) = 0;

  /// The polynomials that `sense` would read at a position. A sensor that has panels may be asked to sense
  /// any part of its tile.
  virtual Panel panel_at(double /*y*/, double /*position*/) { return no_panels; }

  /// Marks the strips whose L and B are not smooth over the step, so that a Runge-Kutta sum of them would
  /// lose accuracy. False if there is none, and `rough` is then unset.
  virtual bool find_rough(const Stride& stride, std::span<std::uint8_t> rough) = 0;
  [[nodiscard]] virtual bool always_rough() const { return false; }

  /// Like `areas`, but only where `out` is `missing`.
  virtual void fill_areas(Interval heights, Strips bottom, const double* top, std::span<double> out) = 0;
  /// The density integrated from each position to its partner, at height `y`.
  virtual void lines_between(double y, std::span<const double> from, std::span<const double> to,
                             std::span<double> out) = 0;

  /// Where the bars stop, for those that a table can tell; `missing` for the others.
  virtual void slide_quickly(const Slide& /*slide*/, std::span<const double> /*from*/, std::span<double> to) {
    std::ranges::fill(to, missing);
  }

  void lines(double y, Strips strips, double* out) override {
    lines_between(y, {strips.position, strips.count}, {strips.position + 1, strips.count},
                  {out, strips.count});
  }
  double line(double y, double from, double to) final {
    double sum = 0;
    lines_between(y, {&from, 1}, {&to, 1}, {&sum, 1});
    return sum;
  }
  void areas(Interval heights, Strips bottom, const double* top, double* out) override {
    std::fill_n(out, bottom.count, missing);
    fill_areas(heights, bottom, top, {out, bottom.count});
  }

  /// The first negative or non-finite density met inside the region.
  [[nodiscard]] virtual std::optional<BadValue> bad_density() const { return std::nullopt; }
  /// Whether some integral ran out of subdivisions before it reached its tolerance.
  [[nodiscard]] virtual bool gave_up() const { return false; }
  /// A few words on the method in use.
  [[nodiscard]] virtual std::string method() const = 0;
};

/// How many steps the method would have in a window. The usage's own window is not read.
std::int64_t steps_a_window(const Terrain& terrain, const Usage& usage);

/// Chooses the method.
std::unique_ptr<Sensor> make_sensor(const Terrain& terrain, const Usage& usage);

}  // namespace sweepsim::field
