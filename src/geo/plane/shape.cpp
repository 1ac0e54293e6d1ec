#include "shape.hpp"

#include <geos_c.h>

#include <stdexcept>

namespace sweepsim::geo {
namespace {

using Geometry = std::unique_ptr<GEOSGeometry, GeosDeleter>;

struct Context {
  GEOSContextHandle_t handle = GEOS_init_r();
  std::string last_error;

  Context() {
    GEOSContext_setErrorMessageHandler_r(
        handle, [](const char* text, void* store) { *static_cast<std::string*>(store) = text; }, &last_error);
  }
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context() { GEOS_finish_r(handle); }
};

Context& context() {
  static Context shared;
  return shared;
}

GEOSContextHandle_t geos() { return context().handle; }

[[noreturn]] void fail() { throw std::runtime_error("a polygon operation failed: " + context().last_error); }

Geometry own(GEOSGeometry* geometry) {
  if (geometry == nullptr) fail();
  return Geometry(geometry);
}

bool truth(char answer) {
  if (answer == 2) fail();
  return answer == 1;
}

GEOSCoordSequence* to_sequence(const Line& line) {
  GEOSCoordSequence* sequence = GEOSCoordSeq_create_r(geos(), static_cast<unsigned>(line.size()), 2);
  for (unsigned i = 0; i < line.size(); ++i) GEOSCoordSeq_setXY_r(geos(), sequence, i, line[i].x, line[i].y);
  return sequence;
}

Geometry to_line(const Line& line) { return own(GEOSGeom_createLineString_r(geos(), to_sequence(line))); }

Geometry to_geos(const Polygons& polygons, int type = GEOS_MULTIPOLYGON) {
  std::vector<GEOSGeometry*> parts;
  for (const Polygon& polygon : polygons) {
    std::vector<GEOSGeometry*> rings;
    for (const Ring& ring : polygon) {
      rings.push_back(own(GEOSGeom_createLinearRing_r(geos(), to_sequence(ring))).release());
    }
    const auto holes = static_cast<unsigned>(rings.size() - 1);
    parts.push_back(own(GEOSGeom_createPolygon_r(geos(), rings.front(), rings.data() + 1, holes)).release());
  }
  return own(GEOSGeom_createCollection_r(geos(), type, parts.data(), static_cast<unsigned>(parts.size())));
}

Ring to_ring(const GEOSGeometry* geometry) {
  const GEOSCoordSequence* sequence = GEOSGeom_getCoordSeq_r(geos(), geometry);
  unsigned size = 0;
  GEOSCoordSeq_getSize_r(geos(), sequence, &size);
  Ring ring(size);
  for (unsigned i = 0; i < size; ++i) GEOSCoordSeq_getXY_r(geos(), sequence, i, &ring[i].x, &ring[i].y);
  ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
  return ring;
}

Polygons take_polygons(GEOSGeometry* result) {
  const Geometry whole = own(result);
  Polygons polygons;
  std::vector<const GEOSGeometry*> parts{whole.get()};
  for (std::size_t next = 0; next < parts.size(); ++next) {
    const GEOSGeometry* part = parts[next];
    const int type = GEOSGeomTypeId_r(geos(), part);
    if (type == GEOS_MULTIPOLYGON || type == GEOS_GEOMETRYCOLLECTION) {
      for (int i = 0; i < GEOSGetNumGeometries_r(geos(), part); ++i) {
        parts.push_back(GEOSGetGeometryN_r(geos(), part, i));
      }
    } else if (type == GEOS_POLYGON && !truth(GEOSisEmpty_r(geos(), part))) {
      Polygon& polygon = polygons.emplace_back(1, to_ring(GEOSGetExteriorRing_r(geos(), part)));
      for (int i = 0; i < GEOSGetNumInteriorRings_r(geos(), part); ++i) {
        polygon.push_back(to_ring(GEOSGetInteriorRingN_r(geos(), part, i)));
      }
    }
  }
  orient(polygons);
  return polygons;
}

Polygons remade(const Polygons& polygons) {
  GEOSMakeValidParams* method = GEOSMakeValidParams_create_r(geos());
  GEOSMakeValidParams_setMethod_r(geos(), method, GEOS_MAKE_VALID_STRUCTURE);
  GEOSGeometry* result = GEOSMakeValidWithParams_r(geos(), to_geos(polygons).get(), method);
  GEOSMakeValidParams_destroy_r(geos(), method);
  return take_polygons(result);
}

}  // namespace

void GeosDeleter::operator()(GEOSGeom_t* geometry) const { GEOSGeom_destroy_r(geos(), geometry); }
void GeosDeleter::operator()(const GEOSPrepGeom_t* prepared) const {
  GEOSPreparedGeom_destroy_r(geos(), prepared);
}

std::optional<Flaw> find_flaw(const Polygons& polygons) {
  char* reason = nullptr;
  GEOSGeometry* location = nullptr;
  if (truth(GEOSisValidDetail_r(geos(), to_geos(polygons).get(), 0, &reason, &location))) return std::nullopt;
  Flaw flaw{reason, {}};
  GEOSFree_r(geos(), reason);
  const Geometry place = own(location);
  GEOSGeomGetX_r(geos(), place.get(), &flaw.place.x);
  GEOSGeomGetY_r(geos(), place.get(), &flaw.place.y);
  return flaw;
}

Polygons enclosed_by(const Ring& ring) { return remade({Polygon{ring}}); }

Polygons made_valid(const Polygons& polygons) {
  if (!find_flaw(polygons)) {
    Polygons same = polygons;
    orient(same);
    return same;
  }
  return remade(polygons);
}

Polygons convex_hull(const Line& points) {
  if (points.size() < 3) return {};
  return take_polygons(GEOSConvexHull_r(geos(), to_line(points).get()));
}

Polygons merged(const Polygons& polygons) {
  return take_polygons(GEOSUnaryUnion_r(geos(), to_geos(polygons, GEOS_GEOMETRYCOLLECTION).get()));
}

Polygons intersection(const Polygons& a, const Polygons& b) {
  return take_polygons(GEOSIntersection_r(geos(), to_geos(a).get(), to_geos(b).get()));
}

Polygons difference(const Polygons& a, const Polygons& b) {
  return take_polygons(GEOSDifference_r(geos(), to_geos(a).get(), to_geos(b).get()));
}

Polygons grown(const Polygons& polygons, double margin, int arc_sides) {
  return take_polygons(GEOSBuffer_r(geos(), to_geos(polygons).get(), margin, arc_sides));
}

Polygons without_hairs(const Polygons& polygons, double width) {
  Polygons rest = polygons;
  for (const double margin : {width, -2 * width, width}) {
    rest = take_polygons(GEOSBufferWithStyle_r(geos(), to_geos(rest).get(), margin, 1, GEOSBUF_CAP_FLAT,
                                               GEOSBUF_JOIN_MITRE, 1000));
  }
  return rest;
}

Polygons swept_by(const std::vector<Line>& lines, double reach, int arc_sides) {
  // A long line that doubles back is far slower to buffer whole.
  constexpr std::size_t at_a_time = 24;
  Polygons parts;
  for (const Line& line : lines) {
    for (std::size_t first = 0; first + 1 < line.size(); first += at_a_time) {
      const Line part(line.begin() + std::ptrdiff_t(first),
                      line.begin() + std::ptrdiff_t(std::min(line.size(), first + at_a_time + 1)));
      Polygons swept = take_polygons(GEOSBuffer_r(geos(), to_line(part).get(), reach, arc_sides));
      // Where a line retraces itself, GEOS can return rings that touch.
      if (find_flaw(swept)) swept = grown(swept, 1e-6 * reach, 1);
      std::ranges::move(swept, std::back_inserter(parts));
    }
  }
  return merged(parts);
}

Point point_inside(const Polygon& polygon) {
  const Geometry place = own(GEOSPointOnSurface_r(geos(), to_geos({polygon}).get()));
  Point point = polygon.front().front();
  if (truth(GEOSisEmpty_r(geos(), place.get()))) return point;
  GEOSGeomGetX_r(geos(), place.get(), &point.x);
  GEOSGeomGetY_r(geos(), place.get(), &point.y);
  return point;
}

Polygons simplified(const Polygons& polygons, double tolerance) {
  Polygons simpler =
      take_polygons(GEOSTopologyPreserveSimplify_r(geos(), to_geos(polygons).get(), tolerance));
  // GEOS can move a shell past a small hole.
  return find_flaw(simpler) ? polygons : simpler;
}

IndexedArea::IndexedArea(const Polygons& polygons)
    : geometry_(to_geos(polygons)), index_(GEOSPrepare_r(geos(), geometry_.get())) {}

bool IndexedArea::covers(Point point) const {
  const Geometry place = own(GEOSGeom_createPointFromXY_r(geos(), point.x, point.y));
  return truth(GEOSPreparedIntersects_r(geos(), index_.get(), place.get()));
}

bool IndexedArea::surrounds(const Polygons& other) const {
  return truth(GEOSPreparedContainsProperly_r(geos(), index_.get(), to_geos(other).get()));
}

bool IndexedArea::surrounds(Point from, Point to) const {
  return from == to ? covers(from) : surrounds(Line{from, to});
}

bool IndexedArea::surrounds(const Line& line) const {
  return truth(GEOSPreparedContainsProperly_r(geos(), index_.get(), to_line(line).get()));
}

}  // namespace sweepsim::geo
