#include "layout.hpp"

#include <map>

namespace sweepsim::geo {
namespace {

constexpr double up = std::numbers::pi / 2;
/// Lanes any closer would keep neighbours from passing each other.
constexpr double least_spacing = 0.92;
constexpr std::size_t samples_across = 5;

/// Finds the lanes near a point.
class LaneIndex {
 public:
  explicit LaneIndex(const std::vector<Pass>& passes) {
    for (const Pass& pass : passes) {
      if (pass.strip)
        lanes_.insert({pass.poses.front().at.x, {pass.poses.front().at.y, pass.poses.back().at.y}});
    }
  }

  /// With `square_ends`, the reach counts along x and y apart.
  [[nodiscard]] bool is_within(double reach, Point p, bool square_ends) const {
    for (auto lane = lanes_.lower_bound(p.x - reach); lane != lanes_.end() && lane->first <= p.x + reach;
         ++lane) {
      const Point nearest{square_ends ? p.x : lane->first,
                          std::clamp(p.y, lane->second.first, lane->second.second)};
      if (distance(p, nearest) <= reach) return true;
    }
    return false;
  }

 private:
  std::multimap<double, std::pair<double, double>> lanes_;
};

/// The middle of one of the equal parts of the tool's width, from -1/2 to 1/2.
double share_across(std::size_t k) { return (double(k) + 0.5) / samples_across - 0.5; }

Path with_steps(const Path& corners, double step) {
  Path poses{corners.front()};
  for (std::size_t i = 1; i < corners.size(); ++i) {
    const Point side = corners[i].at - corners[i - 1].at;
    const int count = int(std::ceil(distance(side, {}) / step));
    for (int k = 1; k < count; ++k)
      poses.push_back({corners[i - 1].at + double(k) / count * side, angle_of(side)});
    poses.push_back(corners[i]);
  }
  return poses;
}

/// The parts of a line along y that lie inside.
std::vector<std::pair<double, double>> chords_at(const Polygons& area, double x) {
  std::vector<double> crossings;
  for (const Polygon& polygon : area) {
    for (const Ring& ring : polygon) {
      for (std::size_t i = 1; i < ring.size(); ++i) {
        const Point a = ring[i - 1];
        const Point b = ring[i];
        if ((a.x <= x) != (b.x <= x)) crossings.push_back(std::lerp(a.y, b.y, (x - a.x) / (b.x - a.x)));
      }
    }
  }
  std::ranges::sort(crossings);
  std::vector<std::pair<double, double>> chords;
  for (std::size_t i = 1; i < crossings.size(); i += 2) chords.emplace_back(crossings[i - 1], crossings[i]);
  return chords;
}

/// Where a lane that runs on to `end` must stop for the vehicle to turn: to either side if that costs little.
std::optional<Point> turning_point(const Driver& driver, const Pose& end, double lane_length) {
  std::optional<Point> one_sided;
  const double step = driver.radius() / 6;
  for (int back = 0; back * step < lane_length; ++back) {
    const Pose pose{end.at - back * step * end.ahead(), end.angle};
    const int sides =
        int(driver.can_turn(pose, std::numbers::pi)) + int(driver.can_turn(pose, -std::numbers::pi));
    if (sides == 2) return pose.at;
    if (sides == 1 && !one_sided) one_sided = pose.at;
    if (one_sided && distance(*one_sided, pose.at) > 1.5 * driver.radius()) break;
  }
  return one_sided;
}

/// `beyond` is how far the lanes' area reaches past the middle of the outermost lanes that it needs.
void add_lanes(const Polygon& part, double beyond, const Vehicle& vehicle, const Driver& driver,
               const LayoutOptions& options, std::vector<Pass>& passes) {
  const double width = vehicle.tool_width;
  const Box box = bounds(part.front());
  const double span = std::max(0.0, box.width() - 2 * beyond);
  const double gaps = std::ceil(span / width - 0.02);
  const double even = gaps > 0 ? span / gaps : width;
  const bool can_be_even = even >= least_spacing * width || gaps < 3;
  const double spacing = options.shift || !can_be_even ? width : std::min(even, width);
  const double first = !options.shift && can_be_even ? box.centre().x - gaps * spacing / 2
                                                     : box.low.x + beyond + options.shift.value_or(0) * width;
  for (int k = 0; first + k * spacing < box.high.x; ++k) {
    const double x = first + k * spacing;
    for (const auto& [low, high] : chords_at({part}, x)) {
      std::optional<Point> bottom = Point{x, low};
      std::optional<Point> top = Point{x, high};
      if (driver.radius() > 0) {
        bottom = turning_point(driver, {*bottom, -up}, high - low);
        top = turning_point(driver, {*top, up}, high - low);
      }
      if (bottom && top && top->y - bottom->y > (options.headlands > 0 ? 0.7 : 0.01) * width)
        passes.push_back(
            {{{*bottom, up}, {*top, up}}, {{first + (k - 0.5) * spacing, first + (k + 0.5) * spacing}}});
    }
  }
}

/// A stretch of a border, and the area beside it that no lane covers.
struct Edging {
  Path poses;
  double gain = 0;
};

void find_edgings(const Ring& ring, double width, const LaneIndex& lanes, std::vector<Edging>& edgings) {
  Path corners;
  for (const Point corner : ring) corners.push_back({corner});
  const Path poses = with_steps(corners, width / 4);
  bool is_open = false;
  for (std::size_t i = 1; i < poses.size(); ++i) {
    const Point side = poses[i].at - poses[i - 1].at;
    double gain = 0;
    for (std::size_t k = 0; k < samples_across; ++k) {
      const Point sample = poses[i].at - 0.5 * side + share_across(k) * width * left_of(unit(side));
      if (!lanes.is_within(0.505 * width, sample, false)) gain += distance(side, {}) * width / samples_across;
    }
    // An edging ends where a lane does, so that it can serve as the way to the next.
    const bool meets_lane = lanes.is_within(width / 8, poses[i - 1].at, false);
    if (gain > 0 && (!is_open || (meets_lane && edgings.back().poses.size() > 2)))
      edgings.push_back({{poses[i - 1]}});
    is_open = gain > 0;
    if (!is_open) continue;
    edgings.back().poses.push_back(poses[i]);
    edgings.back().gain += gain;
  }
}

/// The stretches of border that add most for their length, until little is left.
void add_edgings(const Polygons& drivable, double width, double may_leave, std::vector<Pass>& passes) {
  const LaneIndex lanes(passes);
  std::vector<Edging> edgings;
  for (const Polygon& polygon : drivable) {
    for (const Ring& ring : polygon) find_edgings(ring, width, lanes, edgings);
  }
  std::ranges::stable_sort(edgings, {}, [&](const Edging& edging) {
    return edging.gain / (length(line_of(edging.poses)) + width / 2);
  });
  for (Edging& edging : edgings) {
    may_leave -= edging.gain;
    if (may_leave < 0) passes.push_back({std::move(edging.poses)});
  }
}

/// In a few parts, so that a tour can join a loop where it suits.
void add_headland(const Path& loop, double width, std::vector<Pass>& passes) {
  const double part = std::max(6 * width, length(line_of(loop)) / 10);
  double along = infinity;
  const Path poses = with_steps(loop, part / 2);
  for (std::size_t i = 1; i < poses.size(); ++i) {
    if (along >= part) {
      passes.push_back({{poses[i - 1]}});
      along = 0;
    }
    passes.back().poses.push_back(poses[i]);
    along += distance(poses[i - 1].at, poses[i].at);
  }
}

}  // namespace

std::vector<Pass> lay_out(const Polygons& field, const Vehicle& vehicle, const Driver& driver,
                          const LayoutOptions& options) {
  const double width = vehicle.tool_width;
  // Lanes reach a little into the innermost headland, so that slanting borders leave no wedges.
  const double beyond = options.headlands > 0 ? 0.8 : 0.015;
  const Polygons lanes_area = inset(field, vehicle.clearance(options.headlands + 0.5 - beyond), vehicle);
  std::vector<Pass> passes;
  for (const Polygon& part : lanes_area) add_lanes(part, beyond * width, vehicle, driver, options, passes);
  if (options.headlands == 0 && driver.radius() == 0)
    add_edgings(lanes_area, width, options.left_to_turns * area(field), passes);
  for (int k = 0; k < options.headlands; ++k) {
    for (const Path& loop : driver.loops_round(field, vehicle.clearance(k + 0.495)))
      add_headland(loop, width, passes);
  }
  return passes;
}

void add_work(std::vector<Pass>& passes, const Vehicle& vehicle, double step,
              const std::function<double(Point)>& density) {
  const double half = vehicle.tool_width / 2;
  const LaneIndex lanes(passes);
  for (Pass& pass : passes) {
    pass.poses = with_steps(pass.poses, step);
    const double width = pass.strip ? pass.strip->second - pass.strip->first : vehicle.tool_width;
    const auto work_between = [&](Point from, Point to) {
      double sum = 0;
      for (std::size_t k = 0; k < samples_across; ++k) {
        const Point sample = 0.5 * (from + to) + share_across(k) * width * left_of(unit(to - from));
        if (pass.strip || !lanes.is_within(half, sample, true)) sum += density(sample);
      }
      return sum * distance(from, to) * width / samples_across;
    };
    // A lane also does the ground just past its ends.
    const auto past = [&](const Pose& end, double way) {
      return pass.strip ? work_between(end.at, end.at + Point{0, way * half}) : 0;
    };
    pass.work = {0};
    for (std::size_t i = 1; i < pass.poses.size(); ++i) {
      pass.work.push_back(pass.work.back() + work_between(pass.poses[i - 1].at, pass.poses[i].at) +
                          (i == 1 ? past(pass.poses.front(), -1) : 0));
    }
    pass.work.back() += past(pass.poses.back(), 1);
  }
}

}  // namespace sweepsim::geo
