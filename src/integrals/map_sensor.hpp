#pragma once

#include "formula/simd.hpp"
#include "ground/field_map.hpp"
#include "sensor.hpp"

namespace sweepsim::field {

/// What the sensors on field files share. Every step's workload comes from areas, so L and B only steer.
class MapSensor : public Sensor {
 public:
  MapSensor(const Terrain& terrain, const Usage& usage)
      : region(terrain.region),
        mosaic(terrain.map->mosaic),
        bar_length(usage.bar_length),
        corners_(region.corner_heights()) {
    feet.reserve(usage.max_strips + 1);
    heads.reserve(usage.max_strips + 1);
  }

  bool find_rough(const Stride& /*stride*/, std::span<std::uint8_t> rough) final {
    std::ranges::fill(rough, 1);
    return true;
  }
  [[nodiscard]] bool always_rough() const final { return true; }

 protected:
  /// A bar is straight in x between the walls' corners. Calls `visit(heights, scales)` for each such part,
  /// with `feet` and `heads` holding the bars' x there. A wall stands clear of the whole map.
  template <class Visit>
  void for_each_part(Interval heights, Strips bottom, const double* top, const Visit& visit) {
    auto corner = std::ranges::upper_bound(corners_, heights.lo);
    for (double y = heights.lo; y < heights.hi;) {
      const Interval part{y, corner != corners_.end() && *corner < heights.hi ? *corner++ : heights.hi};
      const double low_scale = place(part.lo, (part.lo - heights.lo) / heights.width(), bottom, top, feet);
      visit(part, Interval{low_scale,
                           place(part.hi, (part.hi - heights.lo) / heights.width(), bottom, top, heads)});
      y = part.hi;
    }
  }

  /// Returns the chart's scale.
  double place(double y, double share, Strips bottom, const double* top, std::vector<double>& x) const {
    const Chart chart = region.chart(y);
    x.resize(bottom.count + 1);
    for (std::size_t i = 0; i <= bottom.count; ++i)
      x[i] = chart.x(bottom.position[i] + share * (top[i] - bottom.position[i]));
    if (bottom.starts_at_wall) x.front() = mosaic.x_range().lo;
    if (bottom.ends_at_wall) x.back() = mosaic.x_range().hi;
    return chart.scale;
  }

  const Region& region;
  const Mosaic& mosaic;
  double bar_length;
  std::vector<double> feet, heads;

 private:
  std::vector<double> corners_;
};

}  // namespace sweepsim::field
