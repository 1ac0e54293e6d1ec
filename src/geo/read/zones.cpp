// Workload from zones: polygons, each with one value.
#include <fmt/core.h>

#include <numeric>

#include "plane/shape.hpp"
#include "repair.hpp"
#include "systems.hpp"
#include "workload_map.hpp"

namespace sweepsim::geo {
namespace {

constexpr std::size_t most_zones = 100'000;
constexpr std::size_t most_zone_corners = 2'000'000;

/// A side of up to a kilometre stays straight in a projection, as the boundary's sides do.
Polygons ready_to_bend(const Polygons& polygons, const Crs& crs) {
  return crs.is_geographic() ? with_short_sides(polygons, 0.01) : polygons;
}

/// By whole turns, and in one piece even if it straddles the date line.
void move_near(Polygons& polygons, double longitude) {
  for_each_ring(polygons, [&](Ring& ring) {
    if (ring.empty() || bounds(ring).width() >= 360) return;
    bring_near(ring, degree_bounds(ring).centre().x);
    const double turns = std::round((longitude - bounds(ring).centre().x) / 360);
    for (Point& corner : ring) corner.x += 360 * turns;
  });
}

/// Takes from each zone what later ones cover.
void cut_overlaps(std::vector<Zone>& zones) {
  std::vector<Box> boxes;
  boxes.reserve(zones.size());
  for (const Zone& zone : zones) boxes.push_back(bounds(zone.area));
  std::vector<std::size_t> order(zones.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return boxes[i].low.x; });
  std::vector<std::vector<std::size_t>> above(zones.size());
  for (auto one = order.begin(); one != order.end(); ++one) {
    for (auto other = one + 1; other != order.end() && boxes[*other].low.x < boxes[*one].high.x; ++other) {
      if (boxes[*one].meets(boxes[*other])) above[std::min(*one, *other)].push_back(std::max(*one, *other));
    }
  }
  for (std::size_t i = 0; i < zones.size(); ++i) {
    Polygons cover;
    for (const std::size_t later : above[i]) std::ranges::copy(zones[later].area, std::back_inserter(cover));
    if (!cover.empty()) zones[i].area = difference(zones[i].area, merged(cover));
  }
  std::erase_if(zones, [](const Zone& zone) { return zone.area.empty(); });
}

class ZoneMap final : public WorkloadMap {
 public:
  ZoneMap(Source source, std::vector<Zone> zones, Crs crs)
      : source_(std::move(source)), zones_(std::move(zones)), crs_(std::move(crs)) {}

  [[nodiscard]] Crs declared_crs() const override { return crs_; }
  [[nodiscard]] Line span() const override {
    Line corners;
    for (const Zone& zone : zones_) std::ranges::copy(corners_of(zone.area), std::back_inserter(corners));
    return corners;
  }

  [[nodiscard]] Polygons extent(const Crs& crs) const override {
    check_size(zones_);
    const double longitude = degree_bounds(span()).centre().x;
    Polygons all;
    for (Zone zone : zones_) {
      if (crs.is_geographic()) move_near(zone.area, longitude);
      std::ranges::move(area_within(zone.area), std::back_inserter(all));
    }
    if (all.empty()) source_.refuse("its zones enclose no area. Export it again");
    all = merged(all);
    // Zones that share a border seldom share all its corners, and then leave cracks.
    const double hair = 1e-6 * bounds(all).extent();
    for (Polygon& polygon : all) {
      const auto is_crack = [&](const Ring& hole) {
        return std::abs(signed_area(hole)) < hair * length(hole);
      };
      polygon.erase(std::remove_if(polygon.begin() + 1, polygon.end(), is_crack), polygon.end());
    }
    return bounds(all).extent() > most_degrees ? all : ready_to_bend(all, crs);
  }

  [[nodiscard]] Mosaic mosaic(const Crs& crs, const PlacedField& field) const override {
    std::vector<Zone> zones = zones_in(crs, field);
    if (zones.empty()) refuse_missed_field(source_, bounds(span()), crs, field);
    Polygons all;
    for (const Zone& zone : zones) std::ranges::copy(zone.area, std::back_inserter(all));
    const double twice = (area(all) - area(merged(all))) / area(field.outline);
    if (twice > 1e-9) cut_overlaps(zones);
    if (twice > 1e-3)
      source_.warn(
          fmt::format("its zones overlap on {:.1f}% of the field; there the last one in the file counts",
                      100 * std::min(twice, 1.0)));
    for (Zone& zone : zones) {
      if (zone.value < 0)
        source_.refuse(
            fmt::format("feature {} (from 0) holds {}, and workload cannot be negative. Correct it, or {}",
                        zone.feature, zone.value, clamp_cure));
      orient(zone.area);
    }
    return zoned_mosaic(zones, field.outline);
  }

 private:
  void check_size(const std::vector<Zone>& zones) const {
    std::size_t corners = 0;
    for (const Zone& zone : zones) corners += corner_count(zone.area);
    if (zones.size() <= most_zones && corners <= most_zone_corners) return;
    source_.refuse(
        fmt::format("{} zones with {} corners lie near the field, and the limits are {} and {}. Make a "
                    "raster of them with gdal_rasterize",
                    zones.size(), corners, most_zones, most_zone_corners));
  }

  /// Cut to the field, and in its frame.
  [[nodiscard]] std::vector<Zone> zones_in(const Crs& crs, const PlacedField& field) const {
    Box around = bounds(corners_in(crs, field));
    if (!is_finite(around.low + around.high)) return {};
    const Point margin{around.extent(), around.extent()};
    around = {around.low - margin, around.high + margin};
    std::vector<Zone> near;
    for (Zone zone : zones_) {
      if (crs.is_geographic()) move_near(zone.area, around.centre().x);
      if (bounds(zone.area).meets(around)) near.push_back(std::move(zone));
    }
    check_size(near);
    const Projection to_map = projection_for(source_, crs, field.map_crs, around.centre());
    const IndexedArea inside(field.outline);
    for (Zone& zone : near) {
      zone.area = area_within(zone.area);
      // Far ground may have no place on the field's map.
      if (!to_map.is_identity() && !around.contains(bounds(zone.area)))
        zone.area = intersection(zone.area, {{around.ring()}});
      zone.area = ready_to_bend(zone.area, crs);
      for_each_ring(zone.area, [&](Ring& ring) {
        to_map.apply(ring);
        for (Point& corner : ring) corner = field.frame.from_map(corner);
      });
      zone.area = area_within(zone.area);
      if (!zone.area.empty() && !inside.surrounds(zone.area))
        zone.area = intersection(zone.area, field.outline);
    }
    // A zone that only touches the field must not set its least or greatest density.
    const double speck = 1e-12 * area(field.outline);
    std::erase_if(near, [&](const Zone& zone) { return area(zone.area) <= speck; });
    return near;
  }

  Source source_;
  std::vector<Zone> zones_;
  Crs crs_;
};

}  // namespace

std::unique_ptr<WorkloadMap> zone_map(const Source& source, std::vector<Zone> zones, const Crs& crs) {
  return std::make_unique<ZoneMap>(source, std::move(zones), crs);
}

}  // namespace sweepsim::geo
