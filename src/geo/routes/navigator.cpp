#include "navigator.hpp"

#include <queue>
#include <tuple>

namespace sweepsim::geo {

bool Navigator::Bend::is_grazed_from(Point other) const {
  return cross(at - other, before - at) * cross(at - other, after - at) >= 0 || other == before ||
         other == after;
}

Navigator::Navigator(const Polygons& area) {
  const double hair = 1e-9 * bounds(area).extent();
  for (const Polygon& polygon : area) {
    std::vector<Bend> bends;
    for (const Ring& ring : polygon) {
      for (std::size_t i = 0; i + 1 < ring.size(); ++i) {
        const Point before = ring[i == 0 ? ring.size() - 2 : i - 1];
        const Point in = 1 / distance(before, ring[i]) * (ring[i] - before);
        const Point out = 1 / distance(ring[i], ring[i + 1]) * (ring[i + 1] - ring[i]);
        // Both terms bisect the corner; the first vanishes on a straight, the second on a spike.
        const Point inward = (in - out) + Point{-in.y - out.y, in.x + out.x};
        if (cross(in, out) <= 0) bends.push_back({before, ring[i], ring[i + 1], ring[i] + hair * inward});
      }
    }
    std::ranges::stable_sort(bends, {}, [](const Bend& bend) { return bend.at.x; });
    const double least_detour = 4 * bounds(polygon.front()).extent() / double(bends.size() + 1);
    parts_.push_back({IndexedArea({polygon}), std::move(bends), least_detour});
  }
}

std::optional<Line> Navigator::way(Point from, Point to) const {
  for (const Part& part : parts_) {
    if (!part.area.covers(from) || !part.area.covers(to)) continue;
    if (part.area.surrounds(from, to)) return Line{to};
    // A way of some length stays within an ellipse, so among many obstacles only the near ones count.
    const double straight = distance(from, to);
    double detour = std::max(straight / 32, part.least_detour);
    for (std::vector<Bend> near; near.size() < part.bends.size(); detour *= 3) {
      const double longest = straight + detour;
      near.clear();
      const auto x_of = [](const Bend& bend) { return bend.at.x; };
      std::copy_if(std::ranges::lower_bound(part.bends, (from.x + to.x - longest) / 2, {}, x_of),
                   std::ranges::upper_bound(part.bends, (from.x + to.x + longest) / 2, {}, x_of),
                   std::back_inserter(near), [&](const Bend& bend) {
                     return distance(from, bend.at) + distance(bend.at, to) <= longest;
                   });
      if (std::optional<Line> found =
              search(part.area, near, from, to, near.size() < part.bends.size() ? longest : infinity))
        return found;
    }
  }
  return std::nullopt;
}

bool Navigator::connects(Point from, Point to) const {
  return std::ranges::any_of(
      parts_, [&](const Part& part) { return part.area.covers(from) && part.area.covers(to); });
}

// A* on the visibility graph. Testing a line of sight is the costly part, so it waits until a step is taken.
std::optional<Line> Navigator::search(const IndexedArea& area, const std::vector<Bend>& bends, Point from,
                                      Point to, double longest) const {
  constexpr int effort_of_a_sight = 300;
  // Among very many corners, a little too much gives up a few percent of length for a far quicker search.
  const double eagerness = bends.size() > 300 ? 1.1 : 1;
  const std::size_t goal = bends.size();
  const std::size_t start = goal + 1;
  const std::size_t unreached = goal + 2;
  const auto place = [&](std::size_t node) {
    if (node < goal) return bends[node].at;
    return node == goal ? to : from;
  };
  const auto passed_at = [&](std::size_t node) { return node < goal ? bends[node].passed_at : place(node); };
  using Step = std::tuple<double, double, std::size_t, std::size_t>;  // estimate, length so far, node, parent
  std::priority_queue<Step, std::vector<Step>, std::greater<>> steps;
  std::vector<std::size_t> parents(start + 1, unreached);

  for (steps.emplace(0, 0, start, start); !steps.empty() && parents[goal] == unreached;) {
    const auto [estimate, so_far, node, parent] = steps.top();
    steps.pop();
    const Point here = place(node);
    if (parents[node] != unreached) continue;
    effort_ += effort_of_a_sight;
    if (!area.surrounds(passed_at(parent), passed_at(node))) continue;
    effort_ += std::int64_t(goal);
    parents[node] = parent;
    for (std::size_t next = 0; next <= goal; ++next) {
      const Point there = place(next);
      if (parents[next] != unreached || (next < goal && !bends[next].is_grazed_from(here)) ||
          (node < goal && !bends[node].is_grazed_from(there))) {
        continue;
      }
      const double reached = so_far + distance(here, there);
      if (const double rest = distance(there, to); reached + rest <= longest)
        steps.emplace(reached + eagerness * rest, reached, next, node);
    }
  }
  if (parents[goal] == unreached) return std::nullopt;
  Line way;
  for (std::size_t node = goal; node != start; node = parents[node]) way.push_back(passed_at(node));
  std::reverse(way.begin(), way.end());
  return way;
}

}  // namespace sweepsim::geo
