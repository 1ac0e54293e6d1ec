#include <fmt/core.h>

#include "map_sensor.hpp"
#include "map_slab.hpp"
#include "methods.hpp"

namespace sweepsim::field {
namespace {

SWEEPSIM_VECTORISED void add_scaled_differences(std::span<const double> by_bar, double factor,
                                                double* __restrict sums) {
  for (std::size_t i = 1; i < by_bar.size(); ++i) sums[i - 1] += factor * (by_bar[i] - by_bar[i - 1]);
}

SWEEPSIM_VECTORISED void add_positive(std::span<const double> values, double factor,
                                      double* __restrict sums) {
  for (std::size_t i = 0; i < values.size(); ++i) sums[i] += factor * (values[i] > 0 ? values[i] : 0);
}

SWEEPSIM_VECTORISED void replace_missing(std::span<const double> values, double* __restrict out) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double value = values[i];
    const double known = out[i];
    out[i] = std::isnan(known) ? value : known;
  }
}

/// Closed forms on a map that is constant on polygons.
class ExactMapSensor final : public MapSensor {
 public:
  ExactMapSensor(const Terrain& terrain, const Usage& usage)
      : MapSensor(terrain, usage), factor_(terrain.density(0, 0)) {
    areas_.reserve(usage.max_strips);
    by_bar_.reserve(usage.max_strips + 1);
  }

  void sense(double y, const Strips& strips, std::span<double> line, std::span<double> bar) override {
    const double top = std::min(y + bar_length, region.length);
    lines(top, strips, line.data());
    std::ranges::fill(bar, 0);
    for_each_part({y, top}, strips, strips.position, [&](Interval part, Interval scales) {
      by_bar_.resize(bar.size());
      slab(part).along(feet, heads, scales, by_bar_);
      add_positive(by_bar_, factor_, bar.data());
    });
    if (strips.starts_at_wall) bar.front() = 0;
    if (strips.ends_at_wall) bar.back() = 0;
  }

  void lines(double y, Strips strips, double* out) override {
    place(y, 0, strips, strips.position, feet);
    std::fill_n(out, strips.count, 0);
    add_differences(slab({y, y}), feet, feet, out);
    for (std::size_t i = 0; i < strips.count; ++i) out[i] = std::max(0.0, out[i]);
  }

  void lines_between(double y, std::span<const double> from, std::span<const double> to,
                     std::span<double> out) override {
    const Chart chart = region.chart(y);
    const MapSlab& edges = slab({y, y});
    std::array<std::size_t, 2> hints{};
    for (std::size_t i = 0; i < out.size(); ++i) {
      const double start = chart.x(from[i]);
      const double end = chart.x(to[i]);
      out[i] = factor_ * (edges.left_of(end, end, hints[1]) - edges.left_of(start, start, hints[0]));
    }
  }

  void fill_areas(Interval heights, Strips bottom, const double* top, std::span<double> out) override {
    if (!any_missing(out)) return;
    areas_.assign(out.size(), 0);
    for_each_part(heights, bottom, top, [&](Interval part, Interval /*scales*/) {
      add_differences(slab(part), feet, heads, areas_.data());
    });
    replace_missing(areas_, out.data());
  }

  [[nodiscard]] std::string method() const override {
    return fmt::format("exact areas on a map of {} edges", mosaic.edges().size());
  }

 private:
  void add_differences(const MapSlab& edges, const std::vector<double>& low, const std::vector<double>& high,
                       double* sums) {
    by_bar_.resize(low.size());
    edges.left_of(low, high, by_bar_);
    add_scaled_differences(by_bar_, factor_, sums);
  }

  /// Every tile asks for the same slabs in a window, in the same order.
  const MapSlab& slab(Interval heights) {
    for (std::size_t tries = 0; tries < slabs_.size(); ++tries) {
      const std::size_t k = (last_found_ + tries) % slabs_.size();
      if (slabs_[k].is_for(heights)) return slabs_[last_found_ = k];
    }
    last_found_ = newest_ = (newest_ + 1) % slabs_.size();
    slabs_[newest_].load(mosaic, heights);
    return slabs_[newest_];
  }

  double factor_;
  std::vector<double> areas_, by_bar_;
  std::array<MapSlab, 64> slabs_;
  std::size_t newest_ = 0;
  std::size_t last_found_ = 0;
};

}  // namespace

std::unique_ptr<Sensor> make_map_sensor(const Terrain& terrain, const Usage& usage) {
  return std::make_unique<ExactMapSensor>(terrain, usage);
}

}  // namespace sweepsim::field
