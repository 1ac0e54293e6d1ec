#include "paths.hpp"

#include <fmt/core.h>

#include <map>

#include "shape.hpp"

namespace sweepsim::geo {
namespace {

constexpr double most_lanes = 20'000;

/// A function of y, straight between its points and level beyond them.
class Profile {
 public:
  Profile() = default;
  Profile(const std::vector<double>& y, const std::vector<double>& values) {
    for (std::size_t i = 0; i < y.size(); ++i) set(y[i], values.at(i));
  }
  void set(double y, double value) { points_[y] = value; }
  [[nodiscard]] double at(double y) const {
    const auto above = points_.lower_bound(y);
    if (above == points_.end()) return points_.rbegin()->second;
    if (above == points_.begin() || above->first == y) return above->second;
    const auto below = std::prev(above);
    return std::lerp(below->second, above->second, (y - below->first) / (above->first - below->first));
  }

 private:
  std::map<double, double> points_;
};

Polygons field_of(const StoredRun& run) {
  if (!run.outline.empty()) return run.outline;
  Ring ring;
  for (std::size_t i = 0; i < run.wall_y.size(); ++i) ring.push_back({run.wall_right.at(i), run.wall_y[i]});
  for (std::size_t i = run.wall_y.size(); i-- > 0;) ring.push_back({run.wall_left.at(i), run.wall_y[i]});
  ring.push_back(ring.front());
  return enclosed_by(ring);
}

/// The trails that the bars left, each closed by its bar and carried on past both ends of the field.
class Trails {
 public:
  Trails(const StoredRun& run, const Box& field)
      : run_(run), left_(run.wall_y, run.wall_left), right_(run.wall_y, run.wall_right), heights_(run.y) {
    const Point margin{field.extent(), field.extent()};
    beyond_ = {field.low - margin, field.high + margin};
    if (run.follow_walls) heights_.insert(heights_.end(), run.wall_y.begin(), run.wall_y.end());
    heights_.insert(heights_.end(), {beyond_.low.y, beyond_.high.y});
    std::sort(heights_.begin(), heights_.end());
    heights_.erase(std::unique(heights_.begin(), heights_.end()), heights_.end());
  }

  /// All that lies between the two trails of an agent, counted from 0.
  [[nodiscard]] Polygons strip(std::size_t agent) const {
    Ring ring = trail(agent + 1);
    const Line left = trail(agent);
    ring.insert(ring.end(), left.rbegin(), left.rend());
    ring.push_back(ring.front());
    return enclosed_by(ring);
  }

 private:
  [[nodiscard]] Line trail(std::size_t boundary) const {
    const std::size_t agents = run_.final_workload.size();
    if (boundary == 0) return {beyond_.low, {beyond_.low.x, beyond_.high.y}};
    if (boundary == agents) return {{beyond_.high.x, beyond_.low.y}, beyond_.high};

    Profile position;  // x, or the share of the width where bars follow the walls
    for (std::size_t frame = 0; frame < run_.y.size(); ++frame) {
      const auto x = [&](std::size_t i) { return run_.x.at(frame * (agents + 1) + i); };
      const double width = x(agents) - x(0);
      // A pointed end says nothing about shares.
      if (run_.follow_walls && width <= 1e-9 * beyond_.width()) continue;
      position.set(run_.y[frame], run_.follow_walls ? (x(boundary) - x(0)) / width : x(boundary));
    }
    Line line;
    for (const double y : heights_) {
      line.push_back(
          {run_.follow_walls ? std::lerp(left_.at(y), right_.at(y), position.at(y)) : position.at(y), y});
    }
    return line;
  }

  const StoredRun& run_;
  Profile left_;
  Profile right_;
  std::vector<double> heights_;
  Box beyond_;
};

std::size_t nearest_index(const std::vector<double>& regular_axis, double value) {
  if (regular_axis.size() < 2) return 0;
  const double share = (value - regular_axis.front()) / (regular_axis.back() - regular_axis.front());
  return static_cast<std::size_t>(
      std::round(std::clamp(share, 0.0, 1.0) * static_cast<double>(regular_axis.size() - 1)));
}

/// The mean of the stored density along a leg, counted as no less than `floor`.
double mean_density(const StoredRun& run, Point from, Point to, double usual, double floor) {
  constexpr int samples = 64;
  double sum = 0;
  for (int i = 0; i < samples; ++i) {
    const Point p = from + (i + 0.5) / samples * (to - from);
    const double density = run.density.at(nearest_index(run.density_y, p.y) * run.density_x.size() +
                                          nearest_index(run.density_x, p.x));
    sum += std::isnan(density) ? usual : std::max(density, floor);
  }
  return sum / samples;
}

/// Shares the agent's time among the legs by the work under each. Bare ground still takes some time to cross.
void add_times(const StoredRun& run, Assignment& assignment) {
  constexpr double greatest_speedup = 10;
  const double usual = assignment.workload > 0 ? assignment.workload / area(assignment.subregion) : 1;
  double effort = 0;
  std::optional<Point> previous;
  for (const Line& line : assignment.route) {
    std::vector<double>& times = assignment.times.emplace_back();
    for (const Point p : line) {
      if (previous)
        effort += distance(*previous, p) * mean_density(run, *previous, p, usual, usual / greatest_speedup);
      times.push_back(effort);
      previous = p;
    }
  }
  for (std::vector<double>& times : assignment.times) {
    for (double& time : times) time = time / effort * assignment.finish_time;
  }
}

void check_width(const Polygons& field, double tool_width) {
  const Box box = bounds(field);
  const double narrowest = lane_count(field, lane_heading(field)) / most_lanes;
  if (tool_width < narrowest || tool_width > 1000 * box.extent()) {
    throw InputError(fmt::format(
        "--tool-width {} does not suit a field of {:.4g} by {:.4g}. Give it in the field's unit (metres for "
        "longitude and latitude), and at least {:.2g}",
        tool_width, box.width(), box.height(), 1.05 * narrowest));
  }
}

}  // namespace

double Assignment::route_length() const {
  double sum = 0;
  for (const Line& line : route) sum += length(line);
  return sum;
}

std::vector<Assignment> assign_routes(const StoredRun& run, double tool_width, Warnings& warnings) {
  const Polygons field = field_of(run);
  check_width(field, tool_width);
  const Trails trails(run, bounds(field));
  const RoutePlanner planner(field, tool_width);

  std::vector<Assignment> assignments(run.final_workload.size());
  std::string divided;
  for (std::size_t agent = 0; agent < assignments.size(); ++agent) {
    Assignment& assignment = assignments[agent];
    assignment.subregion = intersection(trails.strip(agent), field);
    assignment.route = planner.cover(assignment.subregion);
    assignment.workload = run.final_workload[agent];
    assignment.finish_time = run.finish_time.at(agent);
    add_times(run, assignment);
    if (assignment.route.size() > 1) divided += fmt::format("{}{}", divided.empty() ? "" : ", ", agent + 1);
  }
  if (!divided.empty()) {
    warnings.push_back(
        fmt::format("the field's parts do not connect, so the route of agent(s) {} is in parts too. "
                    "Waypoints and plans go "
                    "straight from one to the next, outside the field",
                    divided));
  }
  return assignments;
}

}  // namespace sweepsim::geo
