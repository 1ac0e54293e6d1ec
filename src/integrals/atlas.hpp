#pragma once

#include <bit>
#include <vector>

#include "formula/enclosure.hpp"

namespace sweepsim::field {

/// Remembers a formula's enclosures over boxes whose sides lie on fixed grids. Neighbouring strips and steps
/// then share one, and yet what a box is told depends on that box alone.
class Atlas {
 public:
  /// `grids` holds the spacings, from coarse to fine. `boxes` is how many different ones are in use at a
  /// time.
  Atlas(Encloser encloser, const std::vector<Point>& grids, std::size_t boxes);

  /// The first enclosure round `box` that `suits`, or null. It lasts until the next call.
  template <class Suits>
  const Enclosure* find(const Box& box, const Suits& suits) {
    for (Grid& grid : grids_) {
      if (box.y.lo != grid.last_y.lo || box.y.hi != grid.last_y.hi) {
        grid.last_y = box.y;
        grid.wide_y = widened(box.y, grid.spacing.y);
      }
      const Box wide{widened(box.x, grid.spacing.x), grid.wide_y};
      if (!(boxes_[grid.last_page] == wide)) {
        // Each stage asks for much the same boxes in the same order.
        const std::size_t before = grid.last_page;
        grid.last_page = boxes_[followers_[before]] == wide ? followers_[before] : page_of(wide);
        followers_[before] = std::uint32_t(grid.last_page);
      }
      if (suits(pages_[grid.last_page])) return &pages_[grid.last_page];
      // A finer grid would hardly hug so wide a box better, and would serve no neighbour.
      if (box.x.width() > 4 * grid.spacing.x) break;
    }
    return nullptr;
  }

  Encloser& encloser() { return encloser_; }

 private:
  struct Grid {
    Point spacing;
    Interval last_y{infinity, infinity};
    Interval wide_y;
    std::size_t last_page = 0;
  };

  /// Widens a range to the lines of a grid, which are at least about a tenth of its width apart.
  static Interval widened(Interval range, double least_spacing) {
    constexpr double offset = 0.3125;  // users put their edges at round numbers
    const double wanted = std::max(least_spacing + 1e-13 * std::abs(range.lo), range.width() / 8);
    const auto spacing =
        std::bit_cast<double>(std::bit_cast<std::uint64_t>(wanted) & (std::uint64_t{0x7ff} << 52));
    // Adding this rounds to a multiple of the spacing.
    const double shift = 0x1.8p52 * spacing;
    const double lo = (range.lo - (offset + 0.51) * spacing + shift) - shift;
    const double hi = (range.hi - (offset - 0.51) * spacing + shift) - shift;
    return {lo + offset * spacing, hi + offset * spacing};
  }
  std::size_t page_of(const Box& box);

  Encloser encloser_;
  std::vector<Grid> grids_;
  // The pages are reused in turn, and found through a table that has several slots for each.
  std::vector<Box> boxes_;
  std::vector<Enclosure> pages_;
  std::vector<std::uint32_t> slots_;
  std::vector<std::uint32_t> followers_;  // the page that was asked for next
  std::size_t newest_ = 0;
};

}  // namespace sweepsim::field
