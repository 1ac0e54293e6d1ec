#include "geometry.hpp"

#include <array>
#include <numbers>
#include <tuple>

namespace sweepsim::geo {
namespace {

constexpr double degree = std::numbers::pi / 180;

/// The unit vector of a heading, exact at the four compass points.
Point direction(double heading) {
  constexpr std::array<Point, 4> compass{{{0, 1}, {1, 0}, {0, -1}, {-1, 0}}};
  const double quarters = std::fmod(heading, 360) / 90;
  if (quarters == std::round(quarters)) return compass.at(static_cast<std::size_t>(quarters + 4) % 4);
  return {std::sin(heading * degree), std::cos(heading * degree)};
}

std::vector<Point> sides(const Polygons& polygons) {
  std::vector<Point> found;
  for (const Polygon& polygon : polygons) {
    for (const Ring& ring : polygon) {
      for (std::size_t i = 1; i < ring.size(); ++i) found.push_back(ring[i] - ring[i - 1]);
    }
  }
  return found;
}

double lanes_between(const std::vector<Point>& all_sides, double heading) {
  const Point ahead = direction(heading);
  double lane_ends = 0;
  for (const Point side : all_sides) lane_ends += std::abs(cross(side, ahead));
  return lane_ends / 2;
}

/// The best heading tends to lie along a long side. Whole degrees stand in for the short sides of a curve.
std::vector<double> likely_headings(std::vector<Point> all_sides) {
  constexpr std::size_t sides_tried = 64;
  std::stable_sort(all_sides.begin(), all_sides.end(),
                   [](Point a, Point b) { return dot(a, a) > dot(b, b); });
  std::vector<double> headings;
  for (std::size_t i = 0; i < std::min(sides_tried, all_sides.size()); ++i) {
    headings.push_back(std::fmod(std::atan2(all_sides[i].x, all_sides[i].y) / degree + 360, 180));
  }
  for (int whole = 1; whole < 180; ++whole) headings.push_back(whole);
  return headings;
}

/// North, unless east or one of the `others` is clearly cheaper.
template <class Cost>
double cheapest(const std::vector<double>& others, Cost cost) {
  constexpr double clearly_less = 0.995;
  double best = cost(90) < clearly_less * cost(0) ? 90 : 0;
  double to_beat = clearly_less * cost(best);
  for (const double heading : others) {
    if (const double offer = cost(heading); offer < to_beat) {
      to_beat = offer;
      best = heading;
    }
  }
  return best;
}

}  // namespace

Box bounds(const Line& points) {
  Box box;
  for (const Point p : points) box.add(p);
  return box;
}

Box bounds(const Polygons& polygons) {
  Box box;
  for (const Polygon& polygon : polygons) {
    for (const Ring& ring : polygon) {
      for (const Point p : ring) box.add(p);
    }
  }
  return box;
}

double length(const Line& line) {
  double sum = 0;
  for (std::size_t i = 1; i < line.size(); ++i) sum += distance(line[i - 1], line[i]);
  return sum;
}

double signed_area(const Ring& ring) {
  double twice = 0;
  for (std::size_t i = 2; i < ring.size(); ++i) twice += cross(ring[i - 1] - ring[0], ring[i] - ring[0]);
  return twice / 2;
}

double area(const Polygons& polygons) {
  double sum = 0;
  for (const Polygon& polygon : polygons) {
    for (std::size_t i = 0; i < polygon.size(); ++i)
      sum += (i == 0 ? 1 : -1) * std::abs(signed_area(polygon[i]));
  }
  return sum;
}

Point nearest_on_segment(Point target, Point from, Point to) {
  const Point along = to - from;
  const double reach = dot(target - from, along);
  if (reach <= 0) return from;
  if (reach >= dot(along, along)) return to;
  return from + reach / dot(along, along) * along;
}

Point nearest_on_border(Point target, const Polygons& polygons) {
  Point best{infinity, infinity};
  for (const Polygon& polygon : polygons) {
    for (const Ring& ring : polygon) {
      for (std::size_t i = 1; i < ring.size(); ++i) {
        const Point near = nearest_on_segment(target, ring[i - 1], ring[i]);
        if (distance(target, near) < distance(target, best)) best = near;
      }
    }
  }
  return best;
}

Polygons with_short_sides(Polygons polygons, double longest) {
  for_each_ring(polygons, [&](Ring& ring) {
    Ring dense{ring.front()};
    for (std::size_t i = 1; i < ring.size(); ++i) {
      const int pieces = int(std::min(1e4, std::ceil(distance(ring[i - 1], ring[i]) / longest)));
      for (int k = 1; k < pieces; ++k)
        dense.push_back(ring[i - 1] + double(k) / pieces * (ring[i] - ring[i - 1]));
      dense.push_back(ring[i]);
    }
    ring = std::move(dense);
  });
  return polygons;
}

std::size_t corner_count(const Polygons& polygons) {
  std::size_t corners = 0;
  for (const Polygon& polygon : polygons) {
    for (const Ring& ring : polygon) corners += ring.size();
  }
  return corners;
}

Line corners_of(const Polygons& polygons) {
  Line corners;
  for (const Polygon& polygon : polygons)
    corners.insert(corners.end(), polygon.front().begin(), polygon.front().end());
  return corners;
}

void bring_near(Line& points, double longitude) {
  for (Point& p : points) p.x += is_finite(p) ? 360 * std::round((longitude - p.x) / 360) : 0;
}

void orient(Polygons& polygons) {
  for (Polygon& polygon : polygons) {
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      if ((signed_area(polygon[i]) > 0) != (i == 0)) std::reverse(polygon[i].begin(), polygon[i].end());
    }
  }
}

Frame::Frame(double heading, Point origin) : ahead_(direction(heading)), pivot_(origin) {
  right_ = {ahead_.y, -ahead_.x};
}

Frame Frame::around(const Polygons& polygons, double heading) {
  Frame frame(heading, bounds(polygons).low);
  frame.shift_ = frame.bounds_of(polygons).low;
  return frame;
}

Box Frame::bounds_of(const Polygons& on_map) const {
  Box box;
  for (const Polygon& polygon : on_map) {
    for (const Point p : polygon.front()) box.add(from_map(p));
  }
  return box;
}

Point Frame::from_map(Point map) const {
  const Point offset = map - pivot_;
  return Point{dot(offset, right_), dot(offset, ahead_)} - shift_;
}

Point Frame::to_map(Point local) const {
  const Point offset = local + shift_;
  return pivot_ + (offset.x * right_ + offset.y * ahead_);
}

double lane_count(const Polygons& polygons, double heading) {
  return lanes_between(sides(polygons), heading);
}

std::vector<double> lane_headings(const Polygons& polygons, std::size_t count) {
  const std::vector<Point> all_sides = sides(polygons);
  std::vector<double> headings = likely_headings(all_sides);
  headings.push_back(0);
  std::vector<std::tuple<double, double, bool>> ranked;
  for (std::size_t k = 0; k < headings.size(); ++k) {
    // Along a long side, the outer lane is also the pass beside that border.
    const bool is_along_a_side = k < std::min<std::size_t>(all_sides.size(), 8);
    ranked.emplace_back(lanes_between(all_sides, headings[k]) * (is_along_a_side ? 0.9 : 1), headings[k],
                        is_along_a_side);
  }
  std::ranges::sort(ranked);
  std::vector<double> best;
  for (const auto& [lanes, heading, is_side] : ranked) {
    const auto is_alike = [&, own = heading, follows_side = is_side](double other) {
      return std::abs(std::remainder(own - other, 180)) < (follows_side ? 0.3 : 8);
    };
    if (best.size() < count && std::ranges::none_of(best, is_alike)) best.push_back(heading);
  }
  return best;
}

double travel_heading(const Polygons& field, bool north_or_east) {
  const std::vector<Point> all_sides = sides(field);
  return cheapest(north_or_east ? std::vector<double>{} : likely_headings(all_sides), [&](double heading) {
    const Box box = Frame(heading, field.front().front().front()).bounds_of(field);
    const double pieces_across = lanes_between(all_sides, heading + 90) / box.height();
    return box.width() * pieces_across;
  });
}

}  // namespace sweepsim::geo
