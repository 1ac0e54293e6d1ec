#include "traffic.hpp"

namespace sweepsim::geo {
namespace {

struct Span {
  double from = 0;
  double to = 0;
};

/// A short part of a leg. A robot holds all of it from when it enters until it enters the next.
struct Section {
  Waypoint from, to;
  std::size_t part = 0;  ///< that `to` belongs to
  bool ends_leg = true;
};

double distance_between(const Section& a, const Section& b) {
  const auto side = [](const Section& of, Point p) { return cross(of.to.at - of.from.at, p - of.from.at); };
  if (side(a, b.from.at) * side(a, b.to.at) < 0 && side(b, a.from.at) * side(b, a.to.at) < 0) return 0;
  const auto gap = [](Point p, const Section& to) {
    return distance(p, nearest_on_segment(p, to.from.at, to.to.at));
  };
  return std::min({gap(a.from.at, b), gap(a.to.at, b), gap(b.from.at, a), gap(b.to.at, a)});
}

std::vector<Section> sections_of(const Route& route, double longest) {
  std::vector<Section> sections;
  Waypoint last = route.parts.front().front();
  for (std::size_t part = 0; part < route.parts.size(); ++part) {
    for (std::size_t i = part == 0 ? 1 : 0; i < route.parts[part].size(); ++i) {
      const Waypoint start = last;
      const Waypoint& end = route.parts[part][i];
      const int count = std::max(1, int(std::ceil(distance(start.at, end.at) / longest)));
      for (int k = 1; k <= count; ++k) {
        const double share = double(k) / count;
        const Waypoint next = k == count ? end
                                         : Waypoint{start.at + share * (end.at - start.at),
                                                    std::lerp(start.time, end.time, share)};
        sections.push_back({last, next, part, k == count});
        last = next;
      }
    }
  }
  return sections;
}

/// Where and when robots are already due.
class Bookings {
 public:
  Bookings(double gap, double longest) : gap_(gap), cell_(gap + longest) {}

  void add(const Section& section, Span held) { cells_[key(section, 0, 0)].emplace_back(section, held); }

  /// When a robot may be on the section.
  [[nodiscard]] std::vector<Span> free_spans(const Section& section) const {
    std::vector<Span> taken;
    for (int k = 0; k < 9; ++k) {
      const auto cell = cells_.find(key(section, k % 3 - 1, k / 3 - 1));
      if (cell == cells_.end()) continue;
      for (const auto& [other, held] : cell->second) {
        if (distance_between(section, other) < gap_) taken.push_back(held);
      }
    }
    std::ranges::sort(taken, {}, &Span::from);
    std::vector<Span> free{{0, infinity}};
    for (const Span span : taken) {
      const double opens = std::max(free.back().from, span.to);
      free.back().to = span.from;
      if (free.back().to <= free.back().from) free.pop_back();
      free.push_back({opens, infinity});
    }
    return free;
  }

 private:
  [[nodiscard]] std::int64_t key(const Section& section, int right, int ahead) const {
    const Point middle = 0.5 / cell_ * (section.from.at + section.to.at);
    return (std::int64_t(std::floor(middle.x)) + right) * 0x10000000 + std::int64_t(std::floor(middle.y)) +
           ahead;
  }

  double gap_;
  double cell_;
  std::unordered_map<std::int64_t, std::vector<std::pair<Section, Span>>> cells_;
};

/// When to enter each section, and last when the route ends, as early as it can.
std::vector<double> entry_times(const std::vector<Section>& sections, const Bookings& bookings,
                                double earliest, bool prefers_late_starts) {
  // A free span of a section, the earliest entry into it, and the span of the section before.
  struct State {
    Span free;
    double entry;
    std::size_t parent;
  };
  const auto duration = [&](std::size_t k) { return sections[k].to.time - sections[k].from.time; };
  std::vector<std::vector<State>> states(sections.size());
  for (std::size_t k = 0; k < sections.size(); ++k) {
    for (const Span free : bookings.free_spans(sections[k])) {
      State state{free, k == 0 ? std::max(free.from, earliest) : infinity, 0};
      for (std::size_t parent = 0; k > 0 && parent < states[k - 1].size(); ++parent) {
        const State& before = states[k - 1][parent];
        const double entry = std::max(free.from, before.entry + duration(k - 1));
        if (entry <= before.free.to && entry < state.entry) state = {free, entry, parent};
      }
      if (state.entry < infinity && state.entry + duration(k) <= free.to) states[k].push_back(state);
    }
  }
  std::vector<const State*> chosen(sections.size());
  for (std::size_t k = sections.size(), index = 0; k-- > 0; index = chosen[k]->parent)
    chosen[k] = &states[k][index];
  std::vector<double> times(sections.size() + 1);
  std::ranges::transform(chosen, times.begin(), &State::entry);
  times.back() = times.end()[-2] + duration(sections.size() - 1);
  if (!prefers_late_starts) return times;
  // What would be a wait becomes a later start, as far as the spans allow.
  double idle = 0;
  double delay = infinity;
  std::vector<double> idle_before(times.size());
  for (std::size_t k = 0; k < sections.size(); ++k) {
    delay = std::min(delay, idle + chosen[k]->free.to - (times[k] + duration(k)));
    idle_before[k + 1] = idle += times[k + 1] - (times[k] + duration(k));
  }
  delay = std::min(delay, idle);
  for (std::size_t k = 0; k < times.size(); ++k) times[k] += std::max(0.0, delay - idle_before[k]);
  return times;
}

Route retimed(Route route, const std::vector<Section>& sections, const std::vector<double>& times) {
  std::vector<Stretch> parts(route.parts.size());
  parts.front().push_back({sections.front().from.at, times.front()});
  for (std::size_t k = 0; k < sections.size(); ++k) {
    const Section& section = sections[k];
    const double arrival = times[k] + (section.to.time - section.from.time);
    const bool waits = times[k + 1] > arrival + 1e-9 * times.back();
    Stretch& part = parts[section.part];
    if (section.ends_leg || waits) part.push_back({section.to.at, arrival, section.to.ends_pass});
    if (waits) part.push_back({section.to.at, times[k + 1]});
  }
  route.parts = std::move(parts);
  return route;
}

Route backwards(Route route) {
  const double finish = route.finish();
  std::ranges::reverse(route.parts);
  for (Stretch& part : route.parts) {
    std::ranges::reverse(part);
    for (Waypoint& waypoint : part) waypoint.time = finish - waypoint.time;
  }
  return route;
}

struct Timetable {
  Route route;
  std::vector<Section> sections;
  std::vector<double> times;
};

Timetable timetable_for(const Route& route, const Bookings& bookings, double longest,
                        const Vehicle& vehicle) {
  Timetable table{.sections = sections_of(route, longest)};
  // Waits can make a trip too long. A later start meets other traffic, and in the end none.
  double earliest = 0;
  for (double delay = route.finish() / 200;; delay *= 1.3) {
    table.times = entry_times(table.sections, bookings, earliest, vehicle.gate.has_value());
    table.route = retimed(route, table.sections, table.times);
    if (table.route.longest_trip(vehicle) <= vehicle.endurance) return table;
    earliest = table.times.front() + delay;
  }
}

/// Both robots move steadily from one moment at which either has a waypoint to the next.
double closest_approach(const Stretch& a, const Stretch& b) {
  const auto place = [](const Stretch& way, std::size_t i, double time) {
    const double span = way[i].time - way[i - 1].time;
    return way[i - 1].at + (span > 0 ? (time - way[i - 1].time) / span : 0) * (way[i].at - way[i - 1].at);
  };
  double least = infinity;
  for (std::size_t i = 1, j = 1; i < a.size() && j < b.size(); ++(a[i].time < b[j].time ? i : j)) {
    const Span both{std::max(a[i - 1].time, b[j - 1].time), std::min(a[i].time, b[j].time)};
    if (both.to <= both.from) continue;
    const auto apart = [&](double time) { return place(a, i, time) - place(b, j, time); };
    least = std::min(least, distance({}, nearest_on_segment({}, apart(both.from), apart(both.to))));
  }
  return least;
}

}  // namespace

void keep_apart(std::vector<Route>& routes, const std::vector<std::size_t>& order, const Vehicle& vehicle) {
  constexpr double most_sections = 300'000;
  const double gap = 0.905 * vehicle.tool_width;
  double all = 0;
  for (const Route& route : routes) all += route.length();
  // Shorter sections let robots follow each other closely through a gate. A wait must not split a turn's
  // chord.
  const double longest =
      std::max({gap / (vehicle.gate ? 3 : 2), all / most_sections, 0.55 * vehicle.turning_radius});
  Bookings bookings(gap, longest);
  for (const std::size_t robot : order) {
    Route& route = routes[robot];
    if (!(route.finish() > 0)) continue;
    Timetable table = timetable_for(route, bookings, longest, vehicle);
    if (table.times.back() > 1.002 * route.finish()) {
      Timetable other = timetable_for(backwards(route), bookings, longest, vehicle);
      if (other.times.back() < table.times.back()) table = std::move(other);
    }
    // A moment longer, so that one robot does not come out just as another goes in.
    const double moment = 1e-6 * table.times.back();
    for (std::size_t k = 0; k < table.sections.size(); ++k)
      bookings.add(table.sections[k], {table.times[k] - moment, table.times[k + 1] + moment});
    route = std::move(table.route);
  }
}

double least_separation(const std::vector<Route>& routes) {
  std::vector<Stretch> ways;
  std::vector<Box> boxes;
  for (const Route& route : routes) {
    ways.emplace_back();
    boxes.emplace_back();
    for (const Stretch& part : route.parts) ways.back().insert(ways.back().end(), part.begin(), part.end());
    for (const Waypoint& waypoint : ways.back()) boxes.back().add(waypoint.at);
  }
  double least = infinity;
  for (std::size_t a = 0; a < ways.size(); ++a) {
    for (std::size_t b = a; b-- > 0;) {
      const Box near{boxes[a].low - Point{least, least}, boxes[a].high + Point{least, least}};
      if (near.meets(boxes[b])) least = std::min(least, closest_approach(ways[a], ways[b]));
    }
  }
  return least;
}

}  // namespace sweepsim::geo
