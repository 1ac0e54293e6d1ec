#include "flight_plans.hpp"

#include <fmt/core.h>

#include "plane/json.hpp"

namespace sweepsim::geo {
namespace {

/// PX4's default limit.
constexpr std::size_t most_items = 500;
constexpr std::size_t most_fence_corners = 60;

// MAVLink's numbers.
enum Command : int { waypoint = 16, return_to_launch = 20, take_off = 22, change_speed = 178 };
enum MavFrame : int { without_place = 2, above_home = 3 };

Json item(Command command, MavFrame frame, Json parameters) {
  return {{"type", "SimpleItem"},
          {"autoContinue", true},
          {"command", command},
          {"frame", frame},
          {"params", std::move(parameters)}};
}

/// The borders of the field's parts that a stretch enters, a little outside the field if they had to be
/// thinned.
Json fence_round(const Stretch& stretch, const Polygons& field, double tool_width, const Exporter& exported) {
  Polygons entered;
  for (const Polygon& part : field) {
    const IndexedArea index({part});
    if (std::ranges::any_of(stretch, [&](const Waypoint& stop) { return index.covers(stop.at); }))
      entered.push_back(part);
  }
  // A gate on or beyond the border must be inside too.
  for (const Stretch& end :
       {Stretch(stretch.begin(), stretch.begin() + 2), Stretch(stretch.end() - 2, stretch.end())}) {
    if (!IndexedArea(field).surrounds(end[0].at, end[1].at))
      std::ranges::move(swept_by({{end[0].at, end[1].at}}, tool_width / 2, 1), std::back_inserter(entered));
  }
  Polygons fenced = entered = merged(entered);
  const auto corners = [&] {
    std::size_t count = 0;
    for_each_ring(fenced, [&](const Ring& ring) { count += ring.size() - 1; });
    return count;
  };
  for (double tolerance = tool_width / 20; corners() > most_fence_corners && tolerance < tool_width / 2;
       tolerance *= 2)
    fenced = simplified(entered, tolerance);
  Json polygons = Json::array();
  for (const Polygon& polygon : fenced) {
    for (const Ring& ring : polygon) {
      Json points = Json::array();
      for (const Point p : exported(Line(ring.begin(), ring.end() - 1))) points.push_back({p.y, p.x});
      polygons.push_back({{"version", 1}, {"inclusion", &ring == &polygon.front()}, {"polygon", points}});
    }
  }
  return polygons;
}

class Writer {
 public:
  Writer(const Stretch& stretch, const Exporter& exported, const FlightOptions& options, Json fence)
      : stretch_(stretch), options_(options), fence_(std::move(fence)) {
    for (const Waypoint& stop : stretch) places_.push_back(stop.at);
    places_ = exported(places_);
  }

  /// The plan from waypoint `first` on, which moves to where the next plan starts.
  std::string text(std::size_t& first) const {
    Json items = Json::array();
    const Point home = places_[first];
    if (options_.takes_off)
      items.push_back(item(take_off, above_home, {0, 0, 0, nullptr, home.y, home.x, options_.altitude}));
    std::pair<std::size_t, std::size_t> cut{0,
                                            0};  // the last waypoint that ends a pass, and the items up to it
    double speed = 0;
    std::size_t at = first;
    for (; at < stretch_.size() && items.size() + 3 <= most_items; ++at) {
      const bool waits = at + 1 < stretch_.size() && stretch_[at + 1].at == stretch_[at].at;
      const double hold = waits ? stretch_[at + 1].time - stretch_[at].time : 0;
      items.push_back(
          item(waypoint, above_home, {hold, 0, 0, nullptr, places_[at].y, places_[at].x, options_.altitude}));
      const bool ends_pass = stretch_[at].ends_pass;
      at += waits ? 1 : 0;
      if (ends_pass && at > first + 1) cut = {at, items.size()};
      if (at + 1 == stretch_.size() || !options_.sets_speed) continue;
      const double next =
          distance(stretch_[at].at, stretch_[at + 1].at) / (stretch_[at + 1].time - stretch_[at].time);
      if (!(std::abs(next - speed) > 0.005 * next)) continue;
      speed = next;
      items.push_back(item(change_speed, without_place, {1, speed, -1, 0, 0, 0, 0}));
    }
    const bool is_split = at < stretch_.size() && cut.second > 0;
    if (is_split) items.erase(items.begin() + std::ptrdiff_t(cut.second), items.end());
    first = is_split ? cut.first : at - 1;
    if (options_.returns) items.push_back(item(return_to_launch, without_place, {0, 0, 0, 0, 0, 0, 0}));
    for (std::size_t k = 0; k < items.size(); ++k) items[k]["doJumpId"] = k + 1;
    const Json plan{{"fileType", "Plan"},
                    {"version", 1},
                    {"groundStation", "sweepsim"},
                    {"geoFence", {{"version", 2}, {"circles", Json::array()}, {"polygons", fence_}}},
                    {"rallyPoints", {{"version", 2}, {"points", Json::array()}}},
                    {"mission",
                     {{"version", 2},
                      {"firmwareType", 0},
                      {"plannedHomePosition", {home.y, home.x, 0}},
                      {"items", items}}}};
    return plan.dump(1) + "\n";
  }

 private:
  const Stretch& stretch_;
  const FlightOptions& options_;
  Json fence_;
  Line places_;  // in longitude and latitude
};

}  // namespace

std::vector<std::vector<std::string>> flight_plans(const Plan& plan, const Placement& placement,
                                                   double tool_width, const FlightOptions& options,
                                                   Warnings& warnings) {
  const Exporter exported(plan, placement, Crs::wgs84(), warnings);
  std::vector<std::vector<std::string>> plans;
  std::string split;
  for (const Route& route : plan.routes) {
    std::vector<std::string>& texts = plans.emplace_back();
    std::size_t parts = 0;
    for (const Stretch& part : route.parts) {
      if (part.size() < 2) continue;
      ++parts;
      const Writer writer(
          part, exported, options,
          options.has_fence ? fence_round(part, plan.field, tool_width, exported) : Json::array());
      for (std::size_t first = 0; first + 1 < part.size();) texts.push_back(writer.text(first));
    }
    if (texts.size() > parts) split += fmt::format("{}{}", split.empty() ? "" : ", ", plans.size());
  }
  if (!split.empty()) {
    warnings.push_back(
        fmt::format("a flight plan holds at most {} items, so that of agent(s) {} is split at a lane's end. "
                    "Fly the files in the order of their numbers",
                    most_items, split));
  }
  return plans;
}

}  // namespace sweepsim::geo
