#include "atlas.hpp"

#include <bit>

namespace sweepsim::field {
namespace {

double power_of_two_below(double value) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) & (std::uint64_t{0x7ff} << 52));
}

/// Widens a range to the lines of a grid, which is at least about an eighth of its width apart.
Interval widened(Interval range, double least_spacing) {
  constexpr double offset = 0.3125;  // users put their edges at round numbers
  const double spacing =
      power_of_two_below(std::max({least_spacing, range.width() / 4, 1e-13 * range.magnitude()}));
  // Adding this rounds to a multiple of the spacing.
  const double shift = 0x1.8p52 * spacing;
  const double lo = (range.lo - (offset + 0.5001) * spacing + shift) - shift;
  const double hi = (range.hi - (offset - 0.5001) * spacing + shift) - shift;
  return {lo + offset * spacing, hi + offset * spacing};
}

}  // namespace

Atlas::Atlas(Encloser encloser, std::vector<Point> grids, std::size_t boxes)
    : encloser_(std::move(encloser)),
      grids_(std::move(grids)),
      pages_(grids_.empty() ? 0 : std::bit_ceil(boxes)) {}

const Enclosure& Atlas::round(const Box& box, Point grid) {
  const Box wide{widened(box.x, grid.x), widened(box.y, grid.y)};
  std::uint64_t hash = 0;
  for (const double side : {wide.x.lo, wide.x.hi, wide.y.lo, wide.y.hi})
    hash = std::rotl(hash ^ std::bit_cast<std::uint64_t>(side), 32) * 0x9e3779b97f4a7c15;
  Page& page = pages_[(hash >> 40) & (pages_.size() - 1)];
  if (page.box.x.lo != wide.x.lo || page.box.x.hi != wide.x.hi || page.box.y.lo != wide.y.lo ||
      page.box.y.hi != wide.y.hi)
    page = {wide, encloser_.enclose(wide.x, wide.y)};
  return page.enclosure;
}

}  // namespace sweepsim::field
