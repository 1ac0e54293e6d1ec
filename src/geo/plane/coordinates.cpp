#include "coordinates.hpp"

#include <fmt/core.h>
#include <ogr_spatialref.h>

#include <array>

#include "base/text.hpp"
#include "warnings.hpp"

namespace sweepsim::geo {

Crs::Crs(OGRSpatialReferenceH declared) {
  const OGRSpatialReference* original = OGRSpatialReference::FromHandle(declared);
  if (original == nullptr || (original->IsGeographic() == 0 && original->IsProjected() == 0)) return;
  // GeoPackage's stand-in for "none".
  if (const char* name = original->GetName(); original->IsGeographic() != 0 && name != nullptr) {
    if (lower_case(name).ends_with("geographic srs") || lower_case(name).ends_with("geographic_srs")) return;
  }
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

std::string Crs::name() const {
  const char* own = is_named() ? OSRGetName(handle()) : nullptr;
  return own != nullptr ? own : "";
}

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
                                 excerpt(from.name()), excerpt(to.name())));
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

std::optional<std::string> guessed_shift(const Crs& from, const Crs& to, Point place) {
  const Projection usual(from, to);
  Line taken{place};
  usual.apply(taken);
  if (usual.is_identity() || !is_finite(taken[0])) return std::nullopt;
  OGRCoordinateTransformationOptions options;
  options.SetBallparkAllowed(false);
  const std::unique_ptr<OGRCoordinateTransformation> known(OGRCreateCoordinateTransformation(
      OGRSpatialReference::FromHandle(from.handle()), OGRSpatialReference::FromHandle(to.handle()), options));
  // Outside the areas of all known shifts, the first takes a guess and the second takes one of them.
  if (known && known->Transform(1, &place.x, &place.y) != 0 &&
      distance(place, taken[0]) < (to.is_geographic() ? 1e-5 : 1))
    return std::nullopt;
  const auto datum = [](const Crs& crs) {
    const char* name = OSRGetAttrValue(crs.handle(), "DATUM", 0);
    return excerpt(name != nullptr ? name : crs.name());
  };
  return fmt::format(
      "the shift from the datum {} to {} is not known here and is taken as none, so places may be off by "
      "hundreds of "
      "metres. Set region.crs or workload.crs to an EPSG code, or add +towgs84 to a PROJ string",
      datum(from), datum(to));
}

std::string describe(Point point) { return fmt::format("({:.10g}, {:.10g})", point.x, point.y); }

std::string describe(const Box& box) { return describe(box.low) + " to " + describe(box.high); }

}  // namespace sweepsim::geo
