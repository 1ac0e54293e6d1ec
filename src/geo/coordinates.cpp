#include "coordinates.hpp"

#include <fmt/core.h>
#include <ogr_spatialref.h>

#include <array>

#include "text.hpp"

namespace sweepsim::geo {
namespace {

constexpr double field_degrees = 0.5;  // about 50 km
constexpr double most_degrees = 5;     // Beyond this, one flat map distorts areas by over 0.3%.

/// The bounding box, with longitudes past 180 for a field that straddles the date line.
Box degree_bounds(const Line& points) {
  const Box plain = bounds(points);
  if (plain.width() <= 180 || !fits_degrees(plain)) return plain;
  Box eastward;
  for (const Point p : points) eastward.add({p.x < 0 ? p.x + 360 : p.x, p.y});
  return eastward.width() < plain.width() ? eastward : plain;
}

void warn_of_odd_lengths(const Source& source, const OGRSpatialReference& crs) {
  const char* unit = nullptr;
  if (crs.GetLinearUnits(&unit) != 1) {
    source.warn(
        fmt::format("its unit is the {}, so lengths, areas and the tool width are not in metres", unit));
  }
  const char* method = crs.GetAttrValue("PROJECTION");
  if (method != nullptr && std::string_view(method).starts_with("Mercator")) {
    source.warn(
        "it is in a Mercator projection, whose lengths are too long away from the equator. For true metres, "
        "export it as longitude and latitude");
  }
}

}  // namespace

Crs::Crs(OGRSpatialReferenceH declared) {
  const OGRSpatialReference* original = OGRSpatialReference::FromHandle(declared);
  if (original == nullptr || (original->IsGeographic() == 0 && original->IsProjected() == 0)) return;
  // GeoPackage's stand-in for "none".
  if (lower_case(original->GetName()).starts_with("undefined")) return;
  OGRSpatialReference* copy = original->Clone();
  handle_.reset(OGRSpatialReference::ToHandle(copy), OSRRelease);
  if (copy->GetAxesCount() > 2) copy->DemoteTo2D(nullptr);
  copy->SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
}

Crs Crs::wgs84() {
  OGRSpatialReference crs(SRS_WKT_WGS84_LAT_LONG);
  return Crs(OGRSpatialReference::ToHandle(&crs));
}

std::optional<Crs> Crs::parse(const std::string& text) {
  const std::string name(trimmed(text));
  if (name.empty() || lower_case(name) == "planar") return Crs();
  const bool bare_code = name.find_first_not_of("0123456789") == std::string::npos;
  OGRSpatialReference crs;
  if (crs.SetFromUserInput((bare_code ? "EPSG:" + name : name).c_str(),
                           OGRSpatialReference::SET_FROM_USER_INPUT_LIMITATIONS_get()) != OGRERR_NONE ||
      crs.IsGeocentric() != 0) {
    return std::nullopt;
  }
  return Crs(OGRSpatialReference::ToHandle(&crs));
}

bool Crs::is_geographic() const { return is_named() && OSRIsGeographic(handle()) != 0; }

std::string Crs::wkt() const {
  if (!is_named()) return "";
  const std::array<const char*, 2> options{"FORMAT=WKT2_2019", nullptr};
  char* text = nullptr;
  OSRExportToWktEx(handle(), &text, options.data());
  std::string copy = text == nullptr ? "" : text;
  CPLFree(text);
  return copy;
}

std::string Crs::epsg_code() const {
  const char* authority = is_named() ? OSRGetAuthorityName(handle(), nullptr) : nullptr;
  if (authority == nullptr || std::string_view(authority) != "EPSG") return "";
  return OSRGetAuthorityCode(handle(), nullptr);
}

Projection::Projection(const Crs& from, const Crs& to) {
  if (!from.is_named() || !to.is_named() || OSRIsSame(from.handle(), to.handle()) != 0) return;
  OGRCoordinateTransformationH created = OCTNewCoordinateTransformation(from.handle(), to.handle());
  if (created == nullptr) {
    throw InputError(fmt::format("there is no way from {} to {}. Check region.crs and workload.crs",
                                 excerpt(OSRGetName(from.handle())), excerpt(OSRGetName(to.handle()))));
  }
  handle_.reset(created, OCTDestroyCoordinateTransformation);
}

void Projection::apply(Line& points) const {
  if (is_identity()) return;
  std::vector<double> x(points.size());
  std::vector<double> y(points.size());
  std::vector<int> done(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    x[i] = points[i].x;
    y[i] = points[i].y;
  }
  OCTTransformEx(handle_.get(), static_cast<int>(points.size()), x.data(), y.data(), nullptr, done.data());
  for (std::size_t i = 0; i < points.size(); ++i) {
    points[i] = done[i] != 0 ? Point{x[i], y[i]} : Point{infinity, infinity};
  }
}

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
  const OGRSpatialReference* given = OGRSpatialReference::FromHandle(input.handle());
  if (!input.is_geographic()) {
    warn_of_odd_lengths(source, *given);
    return input;
  }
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
  OGRSpatialReference local;
  local.SetProjCS("Metres from the field's south-west corner");
  local.CopyGeogCSFrom(given);
  const double to_degrees = given->GetAngularUnits() / CPLAtof(SRS_UA_DEGREE_CONV);
  const double unit = std::abs(to_degrees - 1) < 1e-9 ? 1 : to_degrees;
  local.SetTM(unit * box.low.y, unit * box.low.x, 1, 0, 0);
  local.SetLinearUnits(SRS_UL_METER, 1);
  return Crs(OGRSpatialReference::ToHandle(&local));
}

std::string describe(Point point) { return fmt::format("({:.10g}, {:.10g})", point.x, point.y); }

std::string describe(const Box& box) { return describe(box.low) + " to " + describe(box.high); }

}  // namespace sweepsim::geo
