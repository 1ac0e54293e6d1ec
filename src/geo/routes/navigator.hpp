// Shortest ways inside an area.
#pragma once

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

 private:
  /// A corner that juts into the area. Shortest ways bend nowhere else.
  struct Bend {
    Point before, at, after;
    Point passed_at;  // a hair inside the area
    [[nodiscard]] bool is_grazed_from(Point other) const;
  };
  struct Part {
    IndexedArea area;
    std::vector<Bend> bends;
  };

  static std::optional<Line> search(const Part& part, Point from, Point to);

  std::vector<Part> parts_;
};

}  // namespace sweepsim::geo
