#include "route.hpp"

#include <array>
#include <map>
#include <tuple>

namespace sweepsim::geo {
namespace {

// In tool widths. The headland lies a little less than half a width in, which leaves room to straighten it.
constexpr double headland_inset = 0.48;
constexpr double transit_inset = 0.42;  // less, so that every headland lies within it
constexpr double straightening = 0.008;
constexpr double turning_slack = 0.01;
constexpr int coarse_arc = 3;
constexpr int fine_arc = 8;
constexpr double share_left_out = 0.002;

struct Stop {
  Point place;
  std::size_t ring = 0;
  std::size_t side = 0;  // from corner `side` of that ring to the next
};

Stop nearest_stop(const Polygon& rings, Point target) {
  Stop nearest{rings[0][0]};
  for (std::size_t ring = 0; ring < rings.size(); ++ring) {
    for (std::size_t side = 0; side + 1 < rings[ring].size(); ++side) {
      const Point place = nearest_on_segment(target, rings[ring][side], rings[ring][side + 1]);
      if (distance(place, target) < distance(nearest.place, target)) nearest = {place, ring, side};
    }
  }
  return nearest;
}

/// A detour from a ring into a corner or a narrow, and back.
struct Spur {
  Stop foot;
  Line way;
};

using Lane = std::array<Stop, 2>;

/// A connected piece of work: rings to drive round, and lanes that end on them.
struct Patch {
  Polygon rings;
  std::vector<Lane> lanes;
  std::vector<Spur> spurs;
};

std::pair<Patch*, Stop> nearest_patch(std::vector<Patch>& patches, Point target) {
  std::pair<Patch*, Stop> nearest{nullptr, {}};
  for (Patch& patch : patches) {
    const Stop stop = nearest_stop(patch.rings, target);
    if (nearest.first == nullptr || distance(stop.place, target) < distance(nearest.second.place, target)) {
      nearest = {&patch, stop};
    }
  }
  return nearest;
}

/// Lanes across `headland` that cover what a pass along its rings does not.
std::vector<Lane> lanes_within(const Polygon& headland, double width) {
  const Polygons inner = grown({headland}, -headland_inset * width, fine_arc);
  if (inner.empty()) return {};
  const Frame frame = Frame::around(inner, lane_heading(inner));
  const double breadth = frame.bounds_of(inner).width();
  const double count = std::max(1.0, std::ceil(breadth / width));
  const double spacing = breadth / count;

  std::map<std::pair<long, double>, Stop> crossings;  // by lane, and then along it
  for (std::size_t ring = 0; ring < headland.size(); ++ring) {
    for (std::size_t side = 0; side + 1 < headland[ring].size(); ++side) {
      const Point from = headland[ring][side];
      const Point to = headland[ring][side + 1];
      const double a = frame.from_map(from).x / spacing - 0.5;
      const double b = frame.from_map(to).x / spacing - 0.5;
      const auto end = std::lround(std::clamp(std::ceil(std::max(a, b)), 0.0, count));
      for (auto lane = std::lround(std::clamp(std::ceil(std::min(a, b)), 0.0, count)); lane < end; ++lane) {
        const Point place = from + (static_cast<double>(lane) - a) / (b - a) * (to - from);
        // A lane that only touches a corner crosses twice there, which is the same as not at all.
        const auto [entry, is_new] = crossings.insert({{lane, frame.from_map(place).y}, {place, ring, side}});
        if (!is_new) crossings.erase(entry);
      }
    }
  }
  const IndexedArea uncovered(inner);
  std::vector<Lane> lanes;
  for (auto crossing = crossings.begin(); crossing != crossings.end();) {
    const Lane lane{(crossing++)->second, (crossing++)->second};
    if (uncovered.is_within(spacing / 2, lane[0].place, lane[1].place)) lanes.push_back(lane);
  }
  return lanes;
}

/// Without the smallest gaps, as long as those add up to no more than `allowance`.
Polygons gaps_that_matter(Polygons gaps, double allowance) {
  std::stable_sort(gaps.begin(), gaps.end(),
                   [](const Polygon& a, const Polygon& b) { return area({a}) > area({b}); });
  while (!gaps.empty() && area({gaps.back()}) <= allowance) {
    allowance -= area({gaps.back()});
    gaps.pop_back();
  }
  return gaps;
}

/// The end of a straight dash from `foot` that covers all of `gap`, if there is one.
std::optional<Point> dash_into(const Ring& gap, Point foot, double width) {
  const Point corner = *std::max_element(
      gap.begin(), gap.end(), [&](Point a, Point b) { return distance(a, foot) < distance(b, foot); });
  for (const double short_by : {0.45 * width, 0.25 * width, turning_slack * width}) {
    const Point tip = corner + std::min(1.0, short_by / distance(corner, foot)) * (foot - corner);
    const auto is_swept = [&](Point p) { return distance(p, nearest_on_segment(p, foot, tip)) <= width / 2; };
    if (std::all_of(gap.begin(), gap.end(), is_swept)) return tip;
  }
  return std::nullopt;
}

/// Covers `gap` by a spur from a headland beside it, if there is one.
bool add_spur(std::vector<Patch>& headlands, const Polygon& gap, double width, const IndexedArea& drivable) {
  if (headlands.empty() || gap.size() > 1) return false;
  Ring loop = gap.front();
  auto [patch, foot] = nearest_patch(headlands, bounds(loop).centre());
  const std::optional<Point> tip = dash_into(loop, foot.place, width);
  if (tip && distance(*tip, foot.place) < 4 * width && drivable.surrounds(foot.place, *tip)) {
    patch->spurs.push_back({foot, {*tip}});
    return true;
  }
  loop.pop_back();
  for (auto entry = loop.begin(); entry != loop.end(); ++entry) {
    std::tie(patch, foot) = nearest_patch(headlands, *entry);
    if (distance(foot.place, *entry) > width || !drivable.surrounds(foot.place, *entry)) continue;
    std::rotate(loop.begin(), entry, loop.end());
    loop.push_back(loop.front());
    patch->spurs.push_back({foot, loop});
    return true;
  }
  return false;
}

/// Strings patches together into a route.
class Driver {
 public:
  /// Each move takes the first of `navigators` that knows a way.
  Driver(std::vector<const Navigator*> navigators, double width)
      : navigators_(std::move(navigators)), width_(width) {}

  Route drive(std::vector<Patch> patches) && {
    // Starting where the sweep does takes a chain of patches in order.
    std::stable_sort(patches.begin(), patches.end(), [](const Patch& a, const Patch& b) {
      return bounds(a.rings.front()).low.y < bounds(b.rings.front()).low.y;
    });
    while (!patches.empty()) {
      Patch* next = route_.empty() ? &patches.front() : nearest_patch(patches, here()).first;
      work(std::move(*next));
      patches.erase(patches.begin() + (next - patches.data()));
    }
    return joined();
  }

 private:
  [[nodiscard]] Point here() const { return route_.back().back(); }

  void drive_to(Point place) {
    if (distance(place, here()) > 1e-7 * width_) route_.back().push_back(place);
  }

  [[nodiscard]] std::optional<Line> way(Point from, Point to) const {
    for (const Navigator* navigator : navigators_) {
      if (std::optional<Line> found = navigator->way(from, to)) return found;
    }
    return std::nullopt;
  }

  void move_to(Point place) {
    const std::optional<Line> found = route_.empty() ? std::nullopt : way(here(), place);
    if (!found) route_.push_back({place});
    for (const Point corner : found.value_or(Line{})) drive_to(corner);
  }

  void drive_round(const Patch& patch, const Stop& start) {
    const Ring& ring = patch.rings[start.ring];
    const std::size_t sides = ring.size() - 1;
    // Orders the corners and the spurs' feet from `start` on.
    std::multimap<std::pair<std::size_t, double>, Line> visits;
    const auto visit = [&](std::size_t side, const Line& places) {
      const double along = distance(ring[side], places.front());
      const bool behind = side == start.side && along < distance(ring[side], start.place);
      visits.insert({{behind ? sides : (side + sides - start.side) % sides, along}, places});
    };
    for (std::size_t side = 0; side < sides; ++side) visit(side, {ring[side]});
    for (const Spur& spur : patch.spurs) {
      if (spur.foot.ring != start.ring) continue;
      Line detour = spur.way;
      detour.insert(detour.begin(), spur.foot.place);
      detour.push_back(spur.foot.place);
      visit(spur.foot.side, detour);
    }
    for (const auto& [order, places] : visits) {
      for (const Point place : places) drive_to(place);
    }
    drive_to(start.place);
  }

  /// Removes the lane with the nearest end, and turns that end to the front.
  Lane take_nearest(std::vector<Lane>& lanes) const {
    const auto gap = [&](const Stop& end) { return route_.empty() ? 0 : distance(end.place, here()); };
    const auto nearest = std::min_element(lanes.begin(), lanes.end(), [&](const Lane& a, const Lane& b) {
      return std::min(gap(a[0]), gap(a[1])) < std::min(gap(b[0]), gap(b[1]));
    });
    Lane lane = *nearest;
    std::rotate(nearest, nearest + 1, lanes.end());
    lanes.pop_back();
    if (gap(lane[1]) < gap(lane[0])) std::swap(lane[0], lane[1]);
    return lane;
  }

  void work(Patch patch) {
    std::vector<bool> driven(patch.rings.size());
    const auto arrive = [&](const Stop& stop) {
      if (!driven[stop.ring]) drive_round(patch, stop);
      driven[stop.ring] = true;
    };
    if (!patch.lanes.empty()) {
      // Starting from an outermost lane saves coming back for those behind.
      std::vector<Lane> outermost{patch.lanes.front(), patch.lanes.back()};
      move_to(take_nearest(outermost)[0].place);
    }
    while (!patch.lanes.empty()) {
      const Lane lane = take_nearest(patch.lanes);
      move_to(lane[0].place);
      arrive(lane[0]);
      drive_to(lane[1].place);
      arrive(lane[1]);
    }
    for (std::size_t ring = 0; ring < patch.rings.size(); ++ring) {
      if (driven[ring]) continue;
      Stop stop = nearest_stop({patch.rings[ring]}, route_.empty() ? patch.rings[ring].front() : here());
      stop.ring = ring;
      move_to(stop.place);
      arrive(stop);
    }
  }

  /// Joins the lines that lie in one part of the field, which the nearest-first order may have interleaved.
  [[nodiscard]] Route joined() const {
    Route lines;
    for (const Line& line : route_) {
      if (line.size() < 2) continue;
      const auto extend = [&](Line& earlier) {
        const std::optional<Line> link = way(earlier.back(), line.front());
        if (!link) return false;
        earlier.insert(earlier.end(), link->begin(), link->end());
        earlier.insert(earlier.end(), line.begin() + 1, line.end());
        return true;
      };
      if (std::find_if(lines.begin(), lines.end(), extend) == lines.end()) lines.push_back(line);
    }
    // GEOS, and so most GIS, takes a closed line for a ring and can leave holes in its buffer.
    for (Line& line : lines) {
      if (distance(line.front(), line.back()) < 1e-6 * width_) {
        line.push_back(line[0] +
                       std::min(1.0, width_ / 4 / distance(line[0], line[1])) * (line[1] - line[0]));
      }
    }
    return lines;
  }

  std::vector<const Navigator*> navigators_;
  double width_;
  Route route_;
};

double clearance_for(const Polygons& field, double width) {
  double perimeter = 0;
  for (const Polygon& polygon : field) {
    for (const Ring& ring : polygon) perimeter += length(ring);
  }
  return std::min(width / 50, 1e-3 * area(field) / perimeter);
}

/// `area` less a margin, in tool widths. Straightening it first spares GEOS the trails' many small bends.
Polygons inset(const Polygons& area, double margin, double width) {
  const double tolerance = straightening * width;
  return simplified(grown(simplified(area, tolerance), -margin * width, coarse_arc), tolerance);
}

}  // namespace

RoutePlanner::RoutePlanner(const Polygons& field, double tool_width)
    : width_(tool_width),
      clearance_(clearance_for(field, tool_width)),
      drivable_(simplified(grown(field, -clearance_, 1), clearance_ / 8)),
      drivable_index_(grown(drivable_, clearance_ / 4, 1)),
      with_tool_(inset(field, transit_inset, tool_width)),
      squeezing_(grown(drivable_, clearance_ / 4, 1)) {}

Route RoutePlanner::cover(const Polygons& subregion) const {
  const Polygons core = inset(subregion, headland_inset, width_);
  std::vector<Patch> patches;
  for (const Polygon& headland : core) patches.push_back({headland, lanes_within(headland, width_), {}});

  // All of a gap is within half a width of its outline, so driving round it covers it where no spur does.
  const Polygons missed =
      difference(intersection(subregion, drivable_), grown(core, width_ / 2, 2 * fine_arc));
  std::vector<Patch> narrows;
  for (const Polygon& gap : gaps_that_matter(missed, share_left_out * area(subregion))) {
    // Straightening must neither leave the field nor flatten a gap that is thin beside the tool.
    const Polygons straightened =
        simplified({gap}, std::min(straightening * width_, area({gap}) / length(gap.front()) / 20));
    for (const Polygon& piece : intersection(straightened, drivable_)) {
      if (!add_spur(patches, piece, width_, drivable_index_)) narrows.push_back({piece, {}, {}});
    }
  }
  patches.insert(patches.end(), narrows.begin(), narrows.end());

  const Navigator at_home(grown(core, turning_slack * width_, 1));
  return Driver({&at_home, &with_tool_, &squeezing_}, width_).drive(std::move(patches));
}

}  // namespace sweepsim::geo
