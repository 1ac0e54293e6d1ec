// Plain points and polygons, and the sweep frame.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "sweepsim/field/interval.hpp"

namespace sweepsim::geo {

using field::infinity;
using field::Point;

inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
inline Point operator*(double factor, Point a) { return {factor * a.x, factor * a.y}; }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double distance(Point a, Point b) { return std::sqrt(dot(a - b, a - b)); }
inline Point unit(Point a) { return a == Point{} ? a : 1 / distance(a, {}) * a; }
inline bool is_finite(Point a) { return std::isfinite(a.x) && std::isfinite(a.y); }

using Line = std::vector<Point>;
using Ring = Line;                  ///< repeats its first point
using Polygon = std::vector<Ring>;  ///< the shell, then the holes
using Polygons = std::vector<Polygon>;

struct Box {
  Point low{infinity, infinity};
  Point high{-infinity, -infinity};

  void add(Point p) {
    low = {std::min(low.x, p.x), std::min(low.y, p.y)};
    high = {std::max(high.x, p.x), std::max(high.y, p.y)};
  }
  [[nodiscard]] double width() const { return high.x - low.x; }
  [[nodiscard]] double height() const { return high.y - low.y; }
  [[nodiscard]] double extent() const { return std::max(width(), height()); }
  [[nodiscard]] Point centre() const { return 0.5 * (low + high); }
  [[nodiscard]] bool contains(const Box& other) const {
    return low.x <= other.low.x && low.y <= other.low.y && other.high.x <= high.x && other.high.y <= high.y;
  }
  [[nodiscard]] bool meets(const Box& other) const {
    return low.x <= other.high.x && low.y <= other.high.y && other.low.x <= high.x && other.low.y <= high.y;
  }
  [[nodiscard]] Ring ring() const { return {low, {high.x, low.y}, high, {low.x, high.y}, low}; }
};

Box bounds(const Line& points);
Box bounds(const Polygons& polygons);
double length(const Line& line);
/// Positive for an anticlockwise ring. The ring may leave out its last point.
double signed_area(const Ring& ring);
double area(const Polygons& polygons);
Point nearest_on_segment(Point target, Point from, Point to);
Point nearest_on_border(Point target, const Polygons& polygons);

/// With points along each side that is longer than `longest`, so that it can bend in a projection.
Polygons with_short_sides(Polygons polygons, double longest);
std::size_t corner_count(const Polygons& polygons);
/// The points of the shells.
Line corners_of(const Polygons& polygons);
/// Moves each point by whole turns, to within 180 degrees of a longitude.
void bring_near(Line& points, double longitude);

/// Turns shells anticlockwise and holes clockwise, so that the inside is always on the left.
void orient(Polygons& polygons);

/// Calls `change` on every ring.
template <class Change>
void for_each_ring(Polygons& polygons, Change change) {
  for (Polygon& polygon : polygons) {
    for (Ring& ring : polygon) change(ring);
  }
}

/// Axes with y along a heading (degrees clockwise from north) and x to its right.
class Frame {
 public:
  explicit Frame(double heading = 0, Point origin = {});
  /// The frame in which the least x and the least y of `polygons` are exactly 0.
  static Frame around(const Polygons& polygons, double heading);

  [[nodiscard]] Box bounds_of(const Polygons& on_map) const;
  [[nodiscard]] Point from_map(Point map) const;
  [[nodiscard]] Point to_map(Point local) const;

 private:
  Point right_;
  Point ahead_;
  Point pivot_;  // Taken off before turning, so that large eastings cost no digits.
  Point shift_;
};

/// The number of lanes of unit width that cover `polygons` along `heading`. A bay or hole that cuts
/// lanes in two counts twice.
double lane_count(const Polygons& polygons, double heading);

/// At most `count` distinct headings in [0, 180) with about the fewest lanes, the best first.
std::vector<double> lane_headings(const Polygons& polygons, std::size_t count);

/// The heading along which a field is narrowest, with a penalty where bays or holes part it left
/// from right: strips can bend round a bay in the side, but one in the end cuts them in two.
double travel_heading(const Polygons& field, bool north_or_east);

}  // namespace sweepsim::geo
