#include "driver.hpp"

#include <queue>
#include <tuple>

#include "dubins.hpp"

namespace sweepsim::geo {
namespace {

/// In tool widths: how far a chord may stray from its arc.
constexpr double sagitta = 0.005;

double chord_angle_for(double radius, double tool_width) {
  return 2 * std::acos(std::max(0.0, 1 - sagitta * tool_width / radius));
}

/// Discs that the vehicle can drive round, each over a corner that juts into the field.
Polygons corner_discs(const Polygons& field, double clearance, double radius) {
  constexpr int sides = 48;
  Polygons discs;
  for (const Polygon& polygon : field) {
    for (const Ring& ring : polygon) {
      for (std::size_t i = 0; i + 1 < ring.size(); ++i) {
        const Point in = unit(ring[i] - ring[i == 0 ? ring.size() - 2 : i - 1]);
        const Point out = unit(ring[i + 1] - ring[i]);
        if (cross(in, out) > -0.02 && (cross(in, out) > 0 || dot(in, out) > 0)) continue;
        const Point centre = ring[i] - (radius - clearance) * unit((in - out) + left_of(in + out));
        Ring& disc = discs.emplace_back(1).front();
        for (int k = 0; k <= sides; ++k)
          disc.push_back(centre + radius * Pose{{}, 2 * std::numbers::pi * (k % sides) / sides}.ahead());
      }
    }
  }
  return merged(discs);
}

/// On a ring's sides, no closer together than `spacing`. A long side has one near each end.
Path poses_along(const Ring& ring, double spacing) {
  Path poses;
  for (std::size_t i = 1; i < ring.size(); ++i) {
    const double side = distance(ring[i - 1], ring[i]);
    const Point ahead = unit(ring[i] - ring[i - 1]);
    const bool is_long = side > 2 * spacing;
    for (const double along :
         is_long ? std::vector{spacing / 2, side - spacing / 2} : std::vector{side / 2}) {
      const Pose pose{ring[i - 1] + along * ahead, angle_of(ahead)};
      if (is_long || poses.empty() || distance(poses.back().at, pose.at) > spacing) poses.push_back(pose);
    }
  }
  return poses;
}

}  // namespace

Polygons inset(const Polygons& field, double distance, const Vehicle& vehicle) {
  const double angle = chord_angle_for(std::abs(distance), vehicle.tool_width);
  return grown(field, -distance, int(std::clamp(std::ceil(std::numbers::pi / 2 / angle), 1.0, 32.0)));
}

Driver::Driver(const Polygons& field, const Vehicle& vehicle)
    : vehicle_(vehicle),
      radius_(1.01 * vehicle.turning_radius),
      chord_angle_(std::min(std::numbers::pi / 12, chord_angle_for(radius_, 2 * vehicle.tool_width))),
      allowed_(inset(field, vehicle.clearance(0.462), vehicle)),
      navigator_(inset(field, vehicle.clearance(0.47), vehicle)) {
  if (radius_ == 0) return;
  const std::vector<Path> loops = loops_round(field, vehicle.clearance(0.5));
  constexpr double most_landmarks = 200;
  double all = 0;
  for (const Path& loop : loops) all += length(line_of(loop));
  const double spacing = std::max(1.5 * radius_, all / most_landmarks / 4);
  for (const Path& loop : loops) {
    for (std::size_t i = 0; i < loop.size(); ++i) {
      if (i == 0 || i + 1 == loop.size() || distance(landmarks_.back().at, loop[i].at) > spacing)
        landmarks_.insert(landmarks_.end(), {loop[i], loop[i].reversed()});
    }
  }
}

std::vector<Path> Driver::loops_round(const Polygons& field, double clearance) const {
  Polygons inside = inset(field, clearance, vehicle_);
  // Wider than the vehicle needs, so that its own arcs can join poses on the result without a loop.
  const double wide = 1.15 * radius_;
  if (wide > clearance) inside = difference(inside, corner_discs(field, clearance, wide));
  if (radius_ > 0) inside = grown(grown(inside, -wide, 12), wide, 12);
  std::vector<Path> loops;
  for (const Polygon& polygon : inside) {
    for (const Ring& ring : polygon) std::ranges::move(follow(ring), std::back_inserter(loops));
  }
  return loops;
}

std::vector<Path> Driver::follow(const Ring& ring) const {
  if (radius_ == 0) {
    Path path;
    for (const Point corner : ring) path.push_back({corner});
    return {path};
  }
  Path poses = poses_along(ring, 0.6 * radius_);
  poses.push_back(poses.front());
  std::vector<Path> stretches{{poses.front()}};
  for (std::size_t at = 0; at + 1 < poses.size();) {
    std::optional<Path> step;
    std::size_t next = at;
    while (!step && next < std::min(at + 4, poses.size() - 1)) {
      ++next;
      step = direct(poses[at], poses[next], distance(poses[at].at, poses[next].at) + 2 * radius_);
    }
    if (step) {
      stretches.back().insert(stretches.back().end(), step->begin() + 1, step->end());
    } else {
      stretches.push_back({poses[next = at + 1]});
    }
    at = next;
  }
  std::erase_if(stretches, [](const Path& stretch) { return stretch.size() < 2; });
  return stretches;
}

bool Driver::can_turn(const Pose& from, double angle) const {
  const Dubins turn{from, radius_, {angle > 0 ? 1 : -1, 0, 0}, {radius_ * std::abs(angle), 0, 0}};
  return allowed_.surrounds(line_of(turn.path(chord_angle_)));
}

std::optional<Path> Driver::direct(const Pose& from, const Pose& to, double longest) const {
  // Over a long way, arcs at its ends seldom get round what blocks the straight line.
  if (distance(from.at, to.at) > 12 * radius_ && !allowed_.surrounds(from.at, to.at)) return std::nullopt;
  for (const Dubins& candidate : dubins_paths(from, to, radius_)) {
    if (candidate.length() > longest) break;
    Path path = candidate.path(chord_angle_);
    path.back() = to;
    if (path.size() < 2 || allowed_.surrounds(line_of(path))) return path;
  }
  return std::nullopt;
}

std::optional<Line> Driver::way(const Pose& from, const Pose& to) const {
  std::optional<Line> corners = navigator_.way(from.at, to.at);
  if (radius_ == 0) {
    if (corners) corners->insert(corners->begin(), from.at);
    return corners;
  }
  if (const std::optional<Path> path = direct(from, to)) return line_of(*path);
  return round_obstacles(from, to);
}

double Driver::rough_length(const Pose& from, const Pose& to) const {
  if (radius_ > 0) {
    if (const std::optional<Path> path = direct(from, to)) return length(line_of(*path));
  }
  const std::optional<Line> corners = navigator_.way(from.at, to.at);
  return corners ? distance(from.at, corners->front()) + length(*corners) + 3 * std::numbers::pi * radius_
                 : infinity;
}

// A* over the landmarks. Testing a step is the costly part, so it waits until the step is taken.
std::optional<Line> Driver::round_obstacles(const Pose& from, const Pose& to) const {
  ++searches_;
  Path nodes = landmarks_;
  nodes.insert(nodes.end(), {to, from});
  const std::size_t start = nodes.size() - 1;
  const std::size_t goal = start - 1;
  // A little too much, which gives up a few percent of length for a far quicker search.
  std::vector<double> to_go;
  for (const Pose& node : nodes) to_go.push_back(1.15 * distance(node.at, to.at));
  // The estimate, the length so far, the node, its parent, and the step if that has been tested.
  using Step = std::tuple<double, double, std::size_t, std::size_t, std::size_t>;
  std::priority_queue<Step, std::vector<Step>, std::greater<>> steps;
  std::vector<Line> tested{{}, {from.at}};
  std::vector<std::optional<Step>> reached(nodes.size());
  constexpr int most_tests = 30'000;
  int tests = 0;
  for (steps.emplace(0, 0, start, start, 1); !steps.empty() && !reached[goal] && tests < most_tests;) {
    const Step step = steps.top();
    const auto [estimate, so_far, node, parent, line] = step;
    steps.pop();
    if (reached[node]) continue;
    if (line == 0) {
      ++tests;
      if (const std::optional<Path> path = direct(nodes[parent], nodes[node])) {
        tested.push_back(line_of(*path));
        const double total = so_far + length(tested.back());
        steps.emplace(total + to_go[node], total, node, parent, tested.size() - 1);
      }
      continue;
    }
    reached[node] = step;
    for (std::size_t next = 0; next < start; ++next) {
      if (reached[next]) continue;
      const double apart = distance(nodes[node].at, nodes[next].at);
      const double least =
          apart > 6 * radius_ ? apart : dubins_paths(nodes[node], nodes[next], radius_).front().length();
      steps.emplace(so_far + least + to_go[next], so_far, next, node, 0);
    }
  }
  Line backwards{to.at};
  for (std::optional<Step> step = reached[goal]; step; step = reached[std::get<3>(*step)]) {
    if (std::get<2>(*step) == start) return Line(backwards.rbegin(), backwards.rend());
    const Line& line = tested[std::get<4>(*step)];
    backwards.insert(backwards.end(), line.rbegin() + 1, line.rend());
  }
  return std::nullopt;
}

}  // namespace sweepsim::geo
