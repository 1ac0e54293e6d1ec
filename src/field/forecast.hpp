#pragma once

#include <optional>
#include <vector>

#include "sampler.hpp"

namespace sweepsim::field {

/// L, B and what corrects them for a small move, with the bars at `position`.
struct Reading {
  explicit Reading(std::size_t max_strips);
  Buffer position;
  Buffer line;
  Buffer edge;  ///< the density at the bars' upper ends, which is L's derivative
  Buffer bar;
  Buffer bar_slope;  ///< in a forecast only
};

/// The first stages of a window show each bar's speed and acceleration. This samples the density at a few
/// heights along those parabolas, and interpolates between them for all the window's later stages.
class Forecast {
 public:
  /// Nothing where the bars or the density change too fast for it to hold.
  static std::optional<Forecast> make(const Survey& survey, const Demand& demand, Sampler& sampler);

  /// Where the window's first reading goes.
  Reading& first() { return nodes_.front(); }

  /// `second` and `third` are the positions in the two stages at the height `y`. What does not pass the
  /// interpolation's own check becomes `missing`.
  void fit(Interval window, double y, const double* second, Strips third);
  void read(double y, std::size_t count, Reading& out) const;

  /// How far a bar may stray from its parabola before `bar_slope` no longer corrects B.
  [[nodiscard]] double largest_bar_move() const { return 6e-5 / rate_x_; }
  [[nodiscard]] std::size_t heights() const { return nodes_.size(); }

 private:
  Forecast(int heights, double rate_x, const Demand& demand, Sampler& sampler);
  void follow(double y, std::size_t count, double* position) const;
  void drop_unresolved(Buffer Reading::*values, std::size_t count);

  Sampler& sampler_;
  double bar_length_;
  double rate_x_;
  Interval window_;
  std::vector<double> shares_;  // of the window, at which the nodes stand
  std::vector<Reading> nodes_;
  Buffer slope_, half_curvature_, scratch_;
};

}  // namespace sweepsim::field
