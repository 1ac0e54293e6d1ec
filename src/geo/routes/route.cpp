#include "route.hpp"

#include <fmt/core.h>

#include <bit>
#include <utility>

#include "sweepsim/error.hpp"

namespace sweepsim::geo {
namespace {

using End = Links::End;

/// Collects points into legs, and times each by its length or its work.
class Recorder {
 public:
  Recorder(const Vehicle& vehicle, double rate) : vehicle_(vehicle), rate_(rate) {}

  /// Goes straight there, and not through the field.
  void begin_part(Point at) {
    const double now = route.parts.empty() ? 0 : time() + distance(here(), at) / vehicle_.speed;
    route.parts.push_back({{at, now}});
  }

  void go(Point to, double work = 0) {
    Stretch& part = route.parts.back();
    route.work += work;
    const bool has_leg = part.size() > 1;
    const double hair = 2e-4 * std::min(vehicle_.tool_width,
                                        vehicle_.turning_radius > 0 ? vehicle_.turning_radius : infinity);
    const bool goes_straight_on =
        has_leg && distance(nearest_on_segment(here(), part.end()[-2].at, to), here()) < 1e-3 * hair;
    if (!has_leg && distance(here(), to) < hair) return;
    if (!goes_straight_on && distance(here(), to) >= hair) {
      part.emplace_back();
      leg_work_ = 0;
    }
    leg_work_ += work;
    const Waypoint& from = part.end()[-2];
    part.back() = {to, from.time + std::max(distance(from.at, to) / vehicle_.speed, leg_work_ / rate_)};
  }

  void follow(const Line& line) {
    for (const Point to : line) go(to);
  }
  [[nodiscard]] Point here() const { return route.parts.back().back().at; }
  [[nodiscard]] double time() const { return route.finish(); }

  Route route;

 private:
  const Vehicle& vehicle_;
  double rate_;
  double leg_work_ = 0;
};

class Journey {
 public:
  Journey(Links& links, const Vehicle& vehicle, double rate, double endurance)
      : links_(links), vehicle_(vehicle), rate_(rate), endurance_(endurance), recorder_(vehicle, rate) {}

  void add(Piece piece) {
    while (piece.steps() > 0) {
      const bool is_fresh = !last_;
      const std::size_t steps = affordable_steps(piece);
      if (steps == 0 && is_fresh) {
        throw InputError(
            fmt::format("vehicle.endurance: {:g} s is too short to work at the far side of the field, which "
                        "is about {:.4g} s "
                        "there and back; raise it, or move the gate",
                        vehicle_.endurance, 2 * to_gate(links_.end_of(piece))));
      }
      if (steps > 0 && !work({piece.pass, piece.from, piece.after(steps)})) return;
      if (steps < piece.steps()) end_trip();
      piece.from = piece.after(steps);
    }
  }

  Route finish() {
    end_trip();
    return std::move(recorder_.route);
  }

 private:
  double time_between(const End& from, const End& to) {
    const double length = links_.rough_length(from, to);
    return (length < infinity ? length : distance(from.pose.at, to.pose.at)) / vehicle_.speed;
  }
  double to_gate(const End& from) {
    if (!vehicle_.gate || !links_.entrance()) return 0;
    const End exit = links_.entrance()->reversed();
    return time_between(from, exit) + distance(exit.pose.at, *vehicle_.gate) / vehicle_.speed;
  }

  /// A trip ends at a pass's end, unless that would waste much of it.
  std::size_t affordable_steps(const Piece& piece) {
    if (endurance_ == infinity) return piece.steps();
    const End start = links_.start_of(piece);
    // Ways from and to the gate are found in earnest, since a guess may be too short.
    if (const auto& entrance = links_.entrance()) {
      links_.way(last_.value_or(*entrance), start);
      links_.way(links_.end_of(piece), entrance->reversed());
    }
    const double used =
        last_ ? recorder_.time() - trip_start_ + time_between(*last_, start) : to_gate(start.reversed());
    std::vector<double> times{used};
    for (std::size_t k = 0; k < piece.steps(); ++k) {
      const std::size_t pose = std::max(piece.after(k), piece.after(k + 1));
      times.push_back(times.back() + step_time(links_.passes()[piece.pass], pose, vehicle_.speed, rate_));
    }
    const auto fits = [&](std::size_t steps) {
      return times[steps] + to_gate(links_.end_of({piece.pass, piece.from, piece.after(steps)})) <=
             endurance_;
    };
    if (fits(piece.steps())) return piece.steps();
    std::size_t steps = 0;
    for (std::size_t stride = std::bit_floor(piece.steps()); stride > 0; stride /= 2) {
      if (steps + stride < piece.steps() && fits(steps + stride)) steps += stride;
    }
    return last_ && times[steps] - used < 0.1 * endurance_ ? 0 : steps;
  }

  /// Between parts that do not connect, the robot leaves the field. False if only its turns are too wide.
  bool travel(const End& from, const End& to) {
    if (const std::optional<Line>& way = links_.way(from, to)) {
      recorder_.follow(*way);
    } else if (links_.are_apart(from, to)) {
      recorder_.begin_part(to.pose.at);
    } else {
      return false;
    }
    return true;
  }

  bool can_travel(const End& from, const End& to) {
    return links_.way(from, to) || links_.are_apart(from, to);
  }

  bool work(const Piece& piece) {
    const End start = links_.start_of(piece);
    const std::optional<End>& entrance = links_.entrance();
    const std::optional<End> from = last_ ? last_ : entrance;
    if ((from && !can_travel(*from, start)) ||
        (entrance && !can_travel(links_.end_of(piece), entrance->reversed())))
      return false;
    if (!last_) {
      recorder_.begin_part(vehicle_.gate.value_or(start.pose.at));
      trip_start_ = recorder_.time();
      if (entrance) recorder_.go(entrance->pose.at);
    }
    if (from) travel(*from, start);
    const Pass& pass = links_.passes()[piece.pass];
    for (std::size_t k = 1; k <= piece.steps(); ++k)
      recorder_.go(pass.poses[piece.after(k)].at,
                   std::abs(pass.work[piece.after(k)] - pass.work[piece.after(k - 1)]));
    recorder_.route.parts.back().back().ends_pass = true;
    recorder_.route.tour.push_back(piece);
    last_ = links_.end_of(piece);
    return true;
  }

  void end_trip() {
    if (const std::optional<End>& entrance = links_.entrance(); last_ && entrance && vehicle_.gate) {
      travel(*last_, entrance->reversed());
      recorder_.go(*vehicle_.gate);
    }
    last_.reset();
  }

  Links& links_;
  const Vehicle& vehicle_;
  double rate_;
  double endurance_;
  Recorder recorder_;
  std::optional<End> last_;  // none at the gate
  double trip_start_ = 0;
};

}  // namespace

std::vector<Line> Route::lines() const {
  std::vector<Line> found;
  for (const Stretch& part : parts) {
    Line& line = found.emplace_back();
    for (const Waypoint& waypoint : part) {
      if (line.empty() || line.back() != waypoint.at) line.push_back(waypoint.at);
    }
    if (line.size() < 2) line.push_back(line.back());
  }
  return found;
}

double Route::length() const {
  double sum = 0;
  for (const Line& line : lines()) sum += geo::length(line);
  return sum;
}

double Route::longest_trip(const Vehicle& vehicle) const {
  double longest = 0;
  double left_gate = 0;
  for (const Stretch& part : parts) {
    for (std::size_t i = 0; i < part.size() && part[i].at == vehicle.gate; ++i) left_gate = part[i].time;
    if (vehicle.gate) longest = std::max(longest, part.back().time - left_gate);
  }
  return longest;
}

int Route::turns(double tool_width) const {
  int count = 0;
  for (const Line& line : lines()) {
    double bend = 0;
    for (std::size_t i = 1; i + 1 < line.size(); ++i) {
      const Point in = line[i] - line[i - 1];
      const Point out = line[i + 1] - line[i];
      bend += std::abs(std::atan2(cross(in, out), dot(in, out)));
      if (distance(out, {}) <= 2 * tool_width && i + 2 < line.size()) continue;
      count += std::exchange(bend, 0) > std::numbers::pi / 4 ? 1 : 0;
    }
  }
  return count;
}

double step_time(const Pass& pass, std::size_t pose, double speed, double rate) {
  return std::max(distance(pass.poses[pose - 1].at, pass.poses[pose].at) / speed,
                  (pass.work[pose] - pass.work[pose - 1]) / rate);
}

Route drive(const Tour& tour, Links& links, const Vehicle& vehicle, double rate, double endurance) {
  Journey journey(links, vehicle, rate, endurance);
  for (const Piece& piece : tour) journey.add(piece);
  return journey.finish();
}

}  // namespace sweepsim::geo
