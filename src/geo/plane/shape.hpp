// Polygon operations, done by GEOS. Areas in, areas out: stray points and lines are dropped.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "geometry.hpp"

struct GEOSGeom_t;
struct GEOSPrepGeom_t;

namespace sweepsim::geo {

struct Flaw {
  std::string reason;
  Point place;
};

/// Why `polygons` is not a valid area, if it is not.
std::optional<Flaw> find_flaw(const Polygons& polygons);
/// All that a ring encloses, though it may cross or touch itself.
Polygons enclosed_by(const Ring& ring);
/// All that the shells enclose and their holes do not. The rings must be closed.
Polygons made_valid(const Polygons& polygons);
/// Empty if the points lie on one line.
Polygons convex_hull(const Line& points);
/// The union of polygons that are valid one by one.
Polygons merged(const Polygons& polygons);
Polygons intersection(const Polygons& a, const Polygons& b);
Polygons difference(const Polygons& a, const Polygons& b);
/// Shrinks for a negative `margin`. A quarter circle becomes `arc_sides` chords.
Polygons grown(const Polygons& polygons, double margin, int arc_sides);
/// Without the spikes and cracks thinner than `width` that rounding leaves. Corners stay sharp.
Polygons without_hairs(const Polygons& polygons, double width);
/// All within `reach` of the lines.
Polygons swept_by(const std::vector<Line>& lines, double reach, int arc_sides);
Point point_inside(const Polygon& polygon);
Polygons simplified(const Polygons& polygons, double tolerance);

struct GeosDeleter {
  void operator()(GEOSGeom_t* geometry) const;
  void operator()(const GEOSPrepGeom_t* prepared) const;
};

/// An area indexed for many questions.
class IndexedArea {
 public:
  explicit IndexedArea(const Polygons& polygons);
  [[nodiscard]] bool covers(Point point) const;
  /// Whether a segment is inside without touching the border, which is far quicker to tell than with.
  [[nodiscard]] bool surrounds(Point from, Point to) const;
  [[nodiscard]] bool surrounds(const Line& line) const;
  [[nodiscard]] bool surrounds(const Polygons& other) const;

 private:
  std::unique_ptr<GEOSGeom_t, GeosDeleter> geometry_;
  std::unique_ptr<const GEOSPrepGeom_t, GeosDeleter> index_;
};

}  // namespace sweepsim::geo
