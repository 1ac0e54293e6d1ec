#include "systems.hpp"

#include <fmt/core.h>
#include <ogr_spatialref.h>

#include "files.hpp"
#include "gdal_access.hpp"

namespace sweepsim::geo {
namespace {

constexpr double field_degrees = 0.5;  // about 50 km
constexpr double most_scale_error = 0.01;

Crs unreadable_crs(const Source& source, const std::string& what) {
  if (source.crs_is_given) return {};
  source.refuse(fmt::format(
      R"({} is no known map system. Correct it, or set {}.crs to a code such as "EPSG:25832", or to "planar")",
      what, source.section));
}

/// A transverse Mercator projection in metres, from a point of a geographic system.
Crs local_metres(const Crs& geographic, Point origin) {
  const OGRSpatialReference* given = OGRSpatialReference::FromHandle(geographic.handle());
  OGRSpatialReference local;
  local.SetProjCS("Metres from the field's south-west corner");
  local.CopyGeogCSFrom(given);
  const double to_degrees = given->GetAngularUnits() / CPLAtof(SRS_UA_DEGREE_CONV);
  const double unit = std::abs(to_degrees - 1) < 1e-9 ? 1 : to_degrees;
  local.SetTM(unit * origin.y, unit * origin.x, 1, 0, 0);
  local.SetLinearUnits(SRS_UL_METER, 1);
  return Crs(OGRSpatialReference::ToHandle(&local));
}

/// The most by which a length on the map differs from that on the ground, in any direction, as a share of the
/// latter.
double scale_error(const Crs& map, const Crs& ground, const Box& box) {
  const Projection to_ground(map, ground);
  const double unit = OSRGetLinearUnits(map.handle(), nullptr);
  double worst = 0;
  for (const Point place : {box.low, box.centre(), box.high}) {
    Line steps{place, place + Point{1 / unit, 0}, place + Point{0, 1 / unit}};
    to_ground.apply(steps);
    const Point a = steps[1] - steps[0];
    const Point b = steps[2] - steps[0];
    // The axes of Tissot's ellipse are the singular values of (a, b).
    const double turning = std::hypot(a.x + b.y, a.y - b.x) / 2;
    const double mirroring = std::hypot(a.x - b.y, a.y + b.x) / 2;
    for (const double axis : {turning + mirroring, std::abs(turning - mirroring)})
      worst = std::isfinite(axis) ? std::max(worst, std::abs(1 / axis - 1)) : worst;
  }
  return worst;
}

Crs true_to_scale(const Source& source, const Crs& input, const Line& corners) {
  const std::unique_ptr<void, void (*)(void*)> base(OSRCloneGeogCS(input.handle()), OSRRelease);
  const Crs geographic(base.get());
  Line places = corners;
  Projection(input, geographic).apply(places);
  if (geographic.is_named() && std::ranges::all_of(places, is_finite)) {
    const Box box = degree_bounds(places);
    Crs local = local_metres(geographic, box.low);
    if (const double error = scale_error(input, local, bounds(corners)); error > most_scale_error) {
      const bool is_small = box.extent() <= most_degrees;
      source.warn(fmt::format("lengths in {} differ from those on the ground by up to {:.3g}% here, {}",
                              excerpt(input.name()), 100 * error,
                              is_small ? "so the field is measured in metres from its south-west corner"
                                       : "and the field is too large for any true map. Divide it"));
      if (is_small) return local;
    }
  }
  if (char* unit = nullptr; OSRGetLinearUnits(input.handle(), &unit) != 1)
    source.warn(
        fmt::format("its unit is the {}, so lengths, areas and the tool width are not in metres", unit));
  return input;
}

}  // namespace

std::optional<Crs> chosen_crs(const Source& source, const std::optional<std::string>& key) {
  if (!key || key->empty()) return std::nullopt;
  std::optional<Crs> crs = Crs::parse(*key);
  if (!crs) {
    source.refuse(
        fmt::format(R"({}.crs = {} is no known map system. Give a code such as "EPSG:4326", or "planar")",
                    source.section, excerpt(*key)));
  }
  return crs;
}

Crs declared_by_text(const Source& source, const std::string& text, const std::string& place) {
  const std::string words(trimmed(text));
  // PROJ would take any other word for a part of some system's name.
  const bool is_formal = words.find_first_of("[:=") != std::string::npos ||
                         words.find_first_not_of("0123456789") == std::string::npos || words == "WGS84";
  std::optional<Crs> crs = is_formal ? Crs::parse(words) : std::nullopt;
  if (!crs && lower_case(words).starts_with("projection")) {
    OGRSpatialReference keywords;
    CPLStringList lines(CSLTokenizeString2(words.c_str(), "\n", 0));
    if (keywords.importFromESRI(lines.List()) == OGRERR_NONE && keywords.IsLocal() == 0)
      crs = Crs(OGRSpatialReference::ToHandle(&keywords));
  }
  forget_gdal_messages();
  return crs ? *crs : unreadable_crs(source, fmt::format("{}, {},", place, excerpt(words)));
}

Crs declared_beside(const Source& source) {
  const std::optional<Source> prj = source.crs_is_given ? std::nullopt : sidecar(source, ".prj");
  return prj ? declared_by_text(*prj, read_text(*prj).utf8, "its text") : Crs();
}

Crs declared_beside_text(const Source& source) {
  for (const char* extension : {".shp", ".asc", ".tif"}) {
    if (sidecar(source, extension)) return {};
  }
  return declared_beside(source);
}

Crs declared_to_gdal(const Source& source, OGRSpatialReferenceH found, bool may_have_prj) {
  if (Crs crs(found); crs.is_named()) return crs;
  if (may_have_prj && sidecar(source, ".prj")) return declared_beside(source);
  if (gdal_doubted_a_crs() || (found != nullptr && OSRIsGeocentric(found) != 0))
    return unreadable_crs(source, "the coordinate system that it declares");
  return {};
}

Box degree_bounds(const Line& points) {
  const Box plain = bounds(points);
  if (plain.width() <= 180 || !fits_degrees(plain)) return plain;
  Box eastward;
  for (const Point p : points) eastward.add({p.x < 0 ? p.x + 360 : p.x, p.y});
  return eastward.width() < plain.width() ? eastward : plain;
}

bool fits_degrees(const Box& box) { return Box{{-180, -90}, {360, 90}}.contains(box); }

bool looks_like_degrees(const Line& points) {
  return fits_degrees(bounds(points)) && degree_bounds(points).extent() < field_degrees;
}

Crs guess_crs(const Source& source, const Line& points, bool degrees_expected) {
  const Box box = bounds(points);
  const bool degrees = looks_like_degrees(points);
  // No field is under half a metre across, so such numbers are degrees, though perhaps in the wrong order.
  if (!degrees && box.extent() < field_degrees &&
      fits_degrees({{box.low.y, box.low.x}, {box.high.y, box.high.x}})) {
    return Crs::wgs84();
  }
  if (degrees && !degrees_expected) {
    source.warn(
        fmt::format(R"(it names no coordinate system, and is read as longitude and latitude. Set {}.crs )"
                    R"(to "EPSG:4326" to confirm that, or to "planar")",
                    source.section));
  } else if (!degrees && degrees_expected && fits_degrees(box) && box.extent() < most_degrees) {
    source.warn(
        fmt::format(R"(as degrees it would be too large for a field, so it is read as planar. Set {}.crs )"
                    R"(to "planar" to confirm that, or to "EPSG:4326")",
                    source.section));
  }
  return degrees ? Crs::wgs84() : Crs();
}

Crs map_crs_for(const Source& source, const Crs& input, const Line& corners) {
  if (!input.is_named()) return input;
  if (!input.is_geographic()) return true_to_scale(source, input, corners);
  const Box box = degree_bounds(corners);
  if (!fits_degrees(bounds(corners))) {
    source.refuse(
        fmt::format(R"(it spans {}, which is not longitude and latitude. Put longitude first, or set )"
                    R"({}.crs to the true system or to "planar")",
                    describe(box), source.section));
  }
  if (box.extent() > most_degrees) {
    source.refuse(
        fmt::format(R"(it spans {}, and a field may span at most {} degrees. Remove stray points, or )"
                    R"(set {}.crs = "planar" if these are not degrees)",
                    describe(box), most_degrees, source.section));
  }
  return local_metres(input, box.low);
}

Projection projection_for(const Source& source, const Crs& from, const Crs& to, Point place) {
  Projection projection(from, to);
  if (const std::optional<std::string> doubt = guessed_shift(from, to, place)) source.warn(*doubt);
  return projection;
}

}  // namespace sweepsim::geo
