#pragma once

#include "pieces.hpp"
#include "sensor.hpp"

// The methods that choice.cpp chooses between. docs/architecture.md describes them.
namespace sweepsim::field {

/// A fast way to L and B on a formula, which checks its own error and leaves the rest to `Pieces`.
class ShortCut {
 public:
  virtual ~ShortCut() = default;
  virtual void begin_tile(Interval window, Strips strips) = 0;
  /// Leaves `missing` where it does not hold, and returns whether it left none.
  virtual bool sense(double y, const Strips& strips, std::span<double> line, std::span<double> bar) = 0;
  virtual Panel panel_at(double /*y*/, double /*position*/) { return no_panels; }
  /// Marks the strips whose step it cannot prove smooth. False if there is none, and `doubtful` is then
  /// unset.
  virtual bool find_doubtful(const Stride& stride, std::span<std::uint8_t> doubtful) = 0;
  [[nodiscard]] virtual std::string name() const = 0;
};

/// A density by position and height, and how the strips will meet it.
struct Surface {
  Surface(const Terrain& terrain, const Usage& usage);

  Formula density;
  Survey survey;
  Usage usage;
  Interval positions;  ///< of the region, at any height
  double top = 0;      ///< of the bars' lower ends
  double strip_width = 0;
  /// The most features in height that a step may climb, and still be left to Runge-Kutta.
  double features_a_step = 1;

  /// Whether ground with these rates is smooth over a step in which no bar moves further than `move`.
  [[nodiscard]] bool is_slow(const std::array<double, 2>& rate, double move) const {
    return rate[1] * usage.step_rise <= features_a_step && rate[0] * move <= tolerance::features_a_move;
  }
};

using ShortCutMaker = std::unique_ptr<ShortCut> (*)(const Surface&, Pieces&);

/// Polynomials on fixed patches, each shared by many strips.
std::unique_ptr<ShortCut> make_tables(const Surface& surface, Pieces& pieces);
/// The most panels that tables may have side by side.
std::int64_t most_panels(std::int64_t agents);
/// A polynomial round each bar, fitted once a window.
std::unique_ptr<ShortCut> make_local_fits(const Surface& surface, Pieces& pieces);

/// Between formula walls. `short_cut` may be null.
std::unique_ptr<Sensor> make_formula_sensor(const Terrain& terrain, const Usage& usage,
                                            ShortCutMaker short_cut);
/// On a map, with a constant formula.
std::unique_ptr<Sensor> make_map_sensor(const Terrain& terrain, const Usage& usage);
/// A formula inside a map's outline.
std::unique_ptr<Sensor> make_outline_sensor(const Terrain& terrain, const Usage& usage);

/// How `Pieces` is to serve these strips.
Pieces::Setting setting_for(const Terrain& terrain, const Usage& usage);

}  // namespace sweepsim::field
