// Shortest ways inside an area.
#pragma once

#include <cstdint>
#include <optional>

#include "plane/shape.hpp"

namespace sweepsim::geo {

class Navigator {
 public:
  /// `area` is valid and oriented.
  explicit Navigator(const Polygons& area);

  /// The corners of the shortest way, `to` included and `from` not. Nothing unless both are inside one
  /// polygon.
  [[nodiscard]] std::optional<Line> way(Point from, Point to) const;
  [[nodiscard]] bool connects(Point from, Point to) const;
  /// What all searches have cost so far, in corners looked at.
  [[nodiscard]] std::int64_t effort() const { return effort_; }

 private:
  /// A corner that juts into the area. Shortest ways bend nowhere else.
  struct Bend {
    Point before, at, after;
    Point passed_at;  // a hair inside the area
    [[nodiscard]] bool is_grazed_from(Point other) const;
  };
  struct Part {
    IndexedArea area;
    std::vector<Bend> bends;  // by x
    double least_detour;      // that is worth a search of its own
  };

  std::optional<Line> search(const IndexedArea& area, const std::vector<Bend>& bends, Point from, Point to,
                             double longest) const;

  std::vector<Part> parts_;
  mutable std::int64_t effort_ = 0;
};

}  // namespace sweepsim::geo
