#pragma once

#include <array>
#include <vector>

#include "sweepsim/field/formula.hpp"
#include "sweepsim/field/interval.hpp"

namespace sweepsim::field {

struct Point {
  double x = 0;
  double y = 0;
};

/// What a formula can do inside a box. Sampling cannot rule out a step or a narrow peak; this can.
struct Enclosure {
  Interval value;
  std::array<Interval, 2> slope{};  ///< by x and by y
  std::array<double, 2> rate{};     ///< no feature is narrower than about 1/rate, in x and in y
  int open_switch = -1;             ///< the first node (abs, min, <, ...) that may change branch, or -1
  bool may_be_undefined = false;
  bool is_undefined = false;

  [[nodiscard]] bool smooth() const { return open_switch < 0 && !may_be_undefined; }
};

/// A stretch this many features long is still too short to hide one between quadrature points.
inline constexpr double tame_features = 8;

/// Whether a cut closes in on points where a slope is unbounded. Along a curve of them that has no end.
enum class Singularities : bool { close_in, pass_over };

/// Interval arithmetic on one formula. Its calls allocate nothing.
class Inspector {
 public:
  explicit Inspector(Formula formula);

  Enclosure enclose(Interval x, Interval y) { return enclose(x, y, {1, 0}, {0, 1}); }

  /// Cuts the segment at every step and kink, and near narrow peaks, and calls `piece(t0, t1)` on each smooth
  /// part of [0, 1] in order. False if the formula was too intricate to finish.
  template <class Piece>
  bool cut(Point from, Point to, Piece piece, Singularities singularities = Singularities::close_in) {
    singularities_ = singularities;
    segment_ = {from, {to.x - from.x, to.y - from.y}, &piece, [](void* target, double t0, double t1) {
                  (*static_cast<Piece*>(target))(t0, t1);
                }};
    budget_ = max_boxes;
    cut_part(0, 1, 0);
    return budget_ > 0;
  }

 private:
  struct Segment {
    Point from;
    Point direction;
    void* target = nullptr;
    void (*emit)(void*, double, double) = nullptr;
    [[nodiscard]] Point at(double t) const { return {from.x + t * direction.x, from.y + t * direction.y}; }
  };
  static constexpr int max_boxes = 1 << 20;

  Enclosure enclose(Interval x, Interval y, Point first_direction, Point second_direction);
  [[nodiscard]] Enclosure enclose_switch(int index) const;
  void cut_part(double t0, double t1, int depth);
  bool cut_at_switch(int index, double t0, double t1, int depth);

  Formula formula_;
  std::vector<Enclosure> nodes_;
  std::vector<double> values_;
  std::vector<char> settled_;  // switches known to keep one branch on the part being cut
  int settled_count_ = 0;
  Segment segment_;
  Singularities singularities_ = Singularities::close_in;
  int budget_ = 0;
};

}  // namespace sweepsim::field
