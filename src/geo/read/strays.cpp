#include "strays.hpp"

#include <fmt/core.h>

#include <numbers>

#include "plane/shape.hpp"
#include "systems.hpp"

namespace sweepsim::geo {
namespace {

/// Marks the few points that a wide gap parts from the rest, seen along any of eight axes.
std::vector<bool> beyond_gaps(const Line& points) {
  constexpr int axes = 8;
  const std::size_t few = std::max<std::size_t>(points.size() < 20 ? 1 : 3, points.size() / 50);
  // Among a handful of points, wide gaps are natural.
  const double wide = points.size() < 50 ? 1.5 : 0.5;
  std::vector<bool> is_stray(points.size());
  std::vector<std::pair<double, std::size_t>> along(points.size());
  for (int axis = 0; axis < axes; ++axis) {
    const double angle = axis * std::numbers::pi / axes;
    for (std::size_t i = 0; i < points.size(); ++i)
      along[i] = {dot(points[i], {std::cos(angle), std::sin(angle)}), i};
    std::ranges::sort(along);
    const double gap = wide * (along[along.size() - 1 - few].first - along[few].first);
    for (int end = 0; end < 2 && gap > 0; ++end) {
      std::size_t strays = few;
      while (strays > 0 && std::abs(along[strays].first - along[strays - 1].first) <= gap) --strays;
      for (std::size_t i = 0; i < strays; ++i) is_stray[along[i].second] = true;
      std::ranges::reverse(along);
    }
  }
  return is_stray;
}

}  // namespace

void warn_of_strays(const Source& source, Line points, const Crs& crs,
                    const std::function<std::string(std::size_t)>& where) {
  if (points.size() < 5) return;
  const Line given = points;
  if (crs.is_geographic()) bring_near(points, degree_bounds(points).centre().x);
  const std::vector<bool> is_stray = beyond_gaps(points);
  std::vector<std::size_t> strays;
  Line rest;
  for (std::size_t i = 0; i < points.size(); ++i)
    is_stray[i] ? strays.push_back(i) : rest.push_back(points[i]);
  if (strays.empty()) return;
  const double growth = area(convex_hull(points)) / area(convex_hull(rest));
  if (!(growth > 1.1 && growth < infinity)) return;
  std::string list;
  for (std::size_t k = 0; k < std::min<std::size_t>(strays.size(), 5); ++k)
    list += fmt::format("{}{} at {}", k > 0 ? ", " : "", where(strays[k]), describe(given[strays[k]]));
  if (strays.size() > 5) list += fmt::format(" and {} more", strays.size() - 5);
  const std::string finding = fmt::format(
      "{} {} far from the other points, which then span {:.3g} times the area. Remove stray points{}", list,
      strays.size() == 1 ? "lies" : "lie", growth, source.section == "region" ? "" : ", or set region.file");
  if (crs.is_geographic() && bounds(points).extent() > most_degrees) source.refuse(finding);
  source.warn(finding);
}

}  // namespace sweepsim::geo
