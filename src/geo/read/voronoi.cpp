// Workload from scattered samples: each holds for its Voronoi cell.
#include <fmt/core.h>

#include <boost/polygon/voronoi_builder.hpp>
#include <boost/polygon/voronoi_diagram.hpp>
#include <cstdint>
#include <map>

#include "plane/shape.hpp"
#include "strays.hpp"
#include "systems.hpp"
#include "workload_map.hpp"

namespace sweepsim::geo {
namespace {

constexpr std::size_t most_samples = 500'000;

class VoronoiCells final : public Tiling {
 public:
  /// The cells are right throughout `box`, which holds all the places.
  VoronoiCells(const Line& places, const std::vector<double>& values, const Box& box)
      : unit_(std::ldexp(1.0, std::ilogb(box.extent()) - 27)),
        centre_{std::round(box.centre().x / unit_) * unit_, std::round(box.centre().y / unit_) * unit_} {
    // Boost's construction is exact on integers, so samples on a regular grid need no special care.
    std::map<std::pair<std::int32_t, std::int32_t>, std::pair<double, int>> sums;
    for (std::size_t i = 0; i < places.size(); ++i) {
      const Point site = 1 / unit_ * (places[i] - centre_);
      auto& [sum, count] = sums[{static_cast<std::int32_t>(std::lround(site.x)),
                                 static_cast<std::int32_t>(std::lround(site.y))}];
      sum += values[i];
      ++count;
    }
    boost::polygon::default_voronoi_builder builder;
    for (const auto& [site, sum] : sums) {
      builder.insert_point(site.first, site.second);
      values_.push_back(sum.first / sum.second);
    }
    // Four sites too far off to be nearest anywhere in the box make every other cell finite.
    constexpr std::int32_t far = 1 << 30;
    for (const std::int32_t x : {-far, far}) {
      for (const std::int32_t y : {-far, far}) builder.insert_point(x, y);
    }
    builder.construct(&diagram_);
  }

  [[nodiscard]] std::size_t size() const override { return diagram_.num_cells(); }
  [[nodiscard]] double value(std::size_t cell) const override {
    const std::size_t site = diagram_.cells()[cell].source_index();
    return site < values_.size() ? values_[site] : no_data;
  }
  void outline(std::size_t cell, Line& corners, std::vector<std::size_t>& neighbours) const override {
    corners.clear();
    neighbours.clear();
    const auto* first = diagram_.cells()[cell].incident_edge();
    for (const auto* side = first; corners.empty() || side != first; side = side->next()) {
      corners.push_back(centre_ + unit_ * Point{side->vertex0()->x(), side->vertex0()->y()});
      neighbours.push_back(static_cast<std::size_t>(side->twin()->cell() - diagram_.cells().data()));
    }
  }

 private:
  double unit_;
  Point centre_;
  std::vector<double> values_;
  boost::polygon::voronoi_diagram<double> diagram_;
};

/// Drops the samples too far off to be nearest to any part of the field, such as a lost satellite fix.
Samples within_reach(const Line& places, const std::vector<double>& values, const Box& field) {
  double nearest = infinity;
  for (const Point place : places) nearest = std::min(nearest, distance(place, field.centre()));
  Samples kept;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (is_finite(places[i]) &&
        distance(places[i], field.centre()) <= nearest + distance(field.low, field.high)) {
      kept.places.push_back(places[i]);
      kept.values.push_back(values[i]);
    }
  }
  return kept;
}

class NearestSampleMap final : public WorkloadMap {
 public:
  NearestSampleMap(Source source, Samples samples)
      : source_(std::move(source)), samples_(std::move(samples)) {}

  [[nodiscard]] Crs declared_crs() const override { return samples_.crs; }
  [[nodiscard]] bool names_degrees() const override { return samples_.names_degrees; }
  [[nodiscard]] Line span() const override { return samples_.places; }

  [[nodiscard]] Polygons extent(const Crs& crs) const override {
    warn_of_strays(source_, samples_.places, crs,
                   [&](std::size_t i) { return fmt::format("{} {}", samples_.row_word, samples_.rows[i]); });
    Line places = samples_.places;
    if (crs.is_geographic() && bounds(places).width() > 180) {
      for (Point& place : places) place.x += place.x < 0 ? 360 : 0;  // across the date line
    }
    Polygons hull = convex_hull(places);
    if (area(hull) <= 1e-9 * std::pow(bounds(places).extent(), 2)) {
      source_.refuse("its points lie on one line, so they span no field. Set region.file");
    }
    return hull;
  }

  [[nodiscard]] Mosaic mosaic(const Crs& crs, const PlacedField& field) const override {
    Line places = samples_.places;
    projection_for(source_, crs, field.map_crs, corners_in(crs, field).front()).apply(places);
    for (Point& place : places) place = is_finite(place) ? field.frame.from_map(place) : place;
    const Samples near = within_reach(places, samples_.values, bounds(field.outline));
    check_overlap(near.places, crs, field);

    const auto refuse_as_too_many = [&] {
      source_.refuse(
          fmt::format("{} points lie in or near the field, and the limit is {}. Thin them, or make a "
                      "raster of them with gdal_grid",
                      near.places.size(), most_samples));
    };
    if (near.places.size() > most_samples) refuse_as_too_many();
    Box box = bounds(field.outline);
    for (const Point place : near.places) box.add(place);
    std::optional<Mosaic> mosaic = clipped_mosaic(VoronoiCells(near.places, near.values, box), field.outline);
    if (!mosaic) refuse_as_too_many();
    return std::move(mosaic).value();
  }

 private:
  void check_overlap(const Line& places, const Crs& crs, const PlacedField& field) const {
    const double spanned = area(intersection(convex_hull(places), field.outline)) / area(field.outline);
    const IndexedArea inside(field.outline);
    if (spanned == 0 &&
        std::none_of(places.begin(), places.end(), [&](Point p) { return inside.covers(p); })) {
      refuse_missed_field(source_, bounds(samples_.places), crs, field);
    }
    if (spanned < 0.5) {
      source_.warn(
          fmt::format("its points span only {:.0f}% of the field; the rest takes the nearest point's value",
                      100 * spanned));
    }
  }

  Source source_;
  Samples samples_;
};

}  // namespace

std::unique_ptr<WorkloadMap> nearest_sample_map(const Source& source, Samples samples) {
  return std::make_unique<NearestSampleMap>(source, std::move(samples));
}

}  // namespace sweepsim::geo
