#include "map_slab.hpp"

#include <cassert>

#include "kernels.hpp"

namespace sweepsim::field {

void MapSlab::load(const Mosaic& mosaic, Interval heights) {
  heights_ = heights;
  parts_.clear();
  if (heights.width() > 0) {
    const double inverse_height = 1 / heights.width();
    mosaic.for_each_edge(heights, [&](const Edge& edge) {
      const double low = std::max(edge.y0, heights.lo);
      const double high = std::min(edge.y1, heights.hi);
      const double lean = (edge.x1 - edge.x0) / (edge.y1 - edge.y0);
      parts_.push_back({edge.x0 + lean * (low - edge.y0), edge.x0 + lean * (high - edge.y0),
                        (low - heights.lo) * inverse_height, (high - heights.lo) * inverse_height,
                        edge.jump * (high - low)});
    });
  } else {
    const double y = std::max(0.0, std::nextafter(heights.lo, 0));
    mosaic.for_each_edge({y, std::nextafter(y, infinity)}, [&](const Edge& edge) {
      parts_.push_back({edge.x(y), edge.x(y), 0, 0, edge.jump});
    });
  }
  std::ranges::sort(parts_, {}, [](const Part& part) { return part.right(); });
  sums_.assign(parts_.size() + 1, {});
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    const Part& part = parts_[k];
    sums_[k + 1] = {sums_[k].weight + part.weight,
                    sums_[k].share + part.weight * (part.low_share + part.high_share) / 2,
                    sums_[k].x + part.weight * (part.x_low + part.x_high) / 2, part.right()};
  }
  for (std::size_t k = parts_.size(); k-- > 0;)
    sums_[k].later_left = std::min({sums_[k + 1].later_left, parts_[k].x_low, parts_[k].x_high});
}

template <class Any, class Clear>
void MapSlab::for_each_bar(std::span<const double> feet, std::span<const double> heads, std::span<double> out,
                           const Any& any, const Clear& clear) const {
  assert(feet.size() == out.size() && heads.size() == out.size());
  std::size_t hint = 0;
  for (std::size_t i = 0; i < out.size();) {
    out[i] = any(feet[i], heads[i], hint);
    const Sums& sums = sums_[hint];
    // The kernel pays only for a stretch of several bars.
    if (++i + 1 < out.size() && feet[i + 1] < sums.later_left)
      i += read_gap({sums.last_right, sums.later_left}, clear(sums), &feet[i], &heads[i], out.subspan(i));
  }
}

void MapSlab::left_of(std::span<const double> feet, std::span<const double> heads,
                      std::span<double> out) const {
  for_each_bar(
      feet, heads, out,
      [&](double foot, double head, std::size_t& hint) { return left_of(foot, head, hint); },
      [](const Sums& sums) {
        return Linear{sums.weight, sums.share, -sums.x};
      });
}

void MapSlab::along(std::span<const double> feet, std::span<const double> heads, Interval factor,
                    std::span<double> out) const {
  for_each_bar(
      feet, heads, out,
      [&](double foot, double head, std::size_t& hint) { return along(foot, head, factor, hint); },
      [=](const Sums& sums) {
        return Linear{0, 0, sums.along(factor)};
      });
}

}  // namespace sweepsim::field
