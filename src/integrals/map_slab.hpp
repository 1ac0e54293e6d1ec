#pragma once

#include <span>
#include <vector>

#include "ground/mosaic.hpp"

namespace sweepsim::field {

/// A mosaic's edges between two heights, sorted and summed from the left. What lies wholly left of a bar is
/// then one look-up, and only the few edges that it may cross need more.
///
/// A bar runs straight from x = `foot` to x = `head`. `hint` makes the search short when bars come in order,
/// and has no effect on results.
class MapSlab {
 public:
  /// Two equal heights give the line just below them.
  void load(const Mosaic& mosaic, Interval heights);
  [[nodiscard]] bool is_for(Interval heights) const {
    return heights.lo == heights_.lo && heights.hi == heights_.hi;
  }

  /// The integral of all that lies left of the bar.
  [[nodiscard]] double left_of(double foot, double head, std::size_t& hint) const;
  /// The same for many bars.
  void left_of(std::span<const double> feet, std::span<const double> heads, std::span<double> out) const;
  /// The integral along each bar, of the value times a factor that runs straight from `factor.lo` to
  /// `factor.hi`.
  void along(std::span<const double> feet, std::span<const double> heads, Interval factor,
             std::span<double> out) const;

 private:
  /// An edge within the slab: its ends' x, their heights as shares of the slab's, and its jump times its
  /// height.
  struct Part {
    double x_low, x_high, low_share, high_share, weight;
    [[nodiscard]] double right() const { return std::max(x_low, x_high); }
  };
  /// Of the parts before one: their weights, and those times their mean share and mean x.
  struct Sums {
    double weight = 0, share = 0, x = 0;
    double last_right = -infinity;
    double later_left = infinity;  ///< of all the other parts

    [[nodiscard]] double left_of(double foot, double head) const {
      return weight * foot + share * (head - foot) - x;
    }
    [[nodiscard]] double along(Interval factor) const { return weight * factor.lo + share * factor.width(); }
  };

  void seek(double x, std::size_t& hint) const;
  [[nodiscard]] double along(double foot, double head, Interval factor, std::size_t& hint) const;
  /// Takes `any(foot, head, hint)`, or for the bars that follow it clear of all parts the linear form
  /// `clear(sums)`, which gives the same bits.
  template <class Any, class Clear>
  void for_each_bar(std::span<const double> feet, std::span<const double> heads, std::span<double> out,
                    const Any& any, const Clear& clear) const;

  Interval heights_{infinity, infinity};
  std::vector<Part> parts_;
  std::vector<Sums> sums_;
};

inline void MapSlab::seek(double x, std::size_t& hint) const {
  while (hint < parts_.size() && sums_[hint + 1].last_right <= x) ++hint;
  while (sums_[hint].last_right > x) --hint;
}

inline double MapSlab::left_of(double foot, double head, std::size_t& hint) const {
  seek(std::min(foot, head), hint);
  const double lean = head - foot;
  double sum = sums_[hint].left_of(foot, head);
  for (std::size_t k = hint; sums_[k].later_left < std::max(foot, head); ++k) {
    // The weight times the mean of max(0, d), where d is the bar's distance to the right of the part.
    const double low = foot + lean * parts_[k].low_share - parts_[k].x_low;
    const double high = foot + lean * parts_[k].high_share - parts_[k].x_high;
    if (low <= 0 && high <= 0) continue;
    const double positive = std::max(low, 0.0) + std::max(high, 0.0);
    sum += parts_[k].weight / 2 * positive * (positive / (std::abs(low) + std::abs(high)));
  }
  return sum;
}

inline double MapSlab::along(double foot, double head, Interval factor, std::size_t& hint) const {
  seek(std::min(foot, head), hint);
  const double lean = head - foot;
  double sum = sums_[hint].along(factor);
  for (std::size_t k = hint; sums_[k].later_left < std::max(foot, head); ++k) {
    const Part& part = parts_[k];
    const double low = foot + lean * part.low_share - part.x_low;
    const double high = foot + lean * part.high_share - part.x_high;
    if (low <= 0 && high <= 0) continue;
    const Interval to_the_right{low < 0 ? low / (low - high) : 0, high < 0 ? low / (low - high) : 1};
    const double share = part.low_share + (part.high_share - part.low_share) * to_the_right.middle();
    sum += part.weight * to_the_right.width() * (factor.lo + factor.width() * share);
  }
  return sum;
}

}  // namespace sweepsim::field
