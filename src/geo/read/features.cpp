#include "features.hpp"

#include <fmt/core.h>

#include "columns.hpp"
#include "systems.hpp"

namespace sweepsim::geo {
namespace {

constexpr std::size_t most_features = 2'000'000;
constexpr std::size_t most_attributes = 2'000;

/// A Shapefile need not say what its encoding is.
std::string as_utf8(std::string_view text) {
  std::string bytes(text);
  if (std::ranges::all_of(bytes, [](unsigned char c) { return c < 0x80; })) return bytes;
  return to_utf8(bytes, "UTF-8").value_or(to_utf8(bytes, "WINDOWS-1252").value_or(""));
}

bool is_bookkeeping(const std::string& name) {
  return is_one_of(bare_name(name), {"id", "fid", "gid", "objectid", "gmlid", "name", "shapearea",
                                     "shapeleng", "shapelength"});
}

void add_features(const InputFile& file, Features& features) {
  const Source& source = file.source;
  const std::string& text = file.text.utf8;
  switch (file.format) {
    case Format::shapefile:
      return add_shapefile(source, features);
    case Format::geopackage:
      return add_geopackage(source, features);
    case Format::json:
      return add_json(source, std::string(trimmed(text)), features);
    case Format::xml:
      return add_xml(source, std::string(trimmed(text)), features);
    case Format::wkt:
      return add_wkt(source, std::string(trimmed(text)), declared_beside_text(source), features);
    case Format::mission_planner:
      return add_mission_planner_polygon(source, text, features);
    case Format::table:
      return add_table(source, file.text, features);
    case Format::occupancy_map:
      return add_occupancy_map(source, text, features);
    default:
      source.refuse("it is a raster, not a boundary or a line. Give it as workload.file");
  }
}

}  // namespace

Feature& Features::add(const Crs& crs) {
  if (all.size() == most_features)
    source_.refuse(
        fmt::format("it has over {} features, which is the limit. Cut it to the field with ogr2ogr -spat",
                    most_features));
  return all.emplace_back(Feature{crs});
}

Attribute& Features::attribute_called(const std::string& name) {
  const auto [place, is_new] = positions_.try_emplace(name, attributes_.size());
  if (positions_.size() > most_attributes)
    source_.refuse(fmt::format("it has over {} columns, which is the limit. Choose some with ogr2ogr -select",
                               most_attributes));
  if (is_new)
    attributes_.push_back({as_utf8(name), !column_ || bare_name(as_utf8(name)) == bare_name(*column_)});
  return attributes_[place->second];
}

void Features::set(const std::string& attribute, std::string_view text) {
  text = trimmed(text);
  if (source_.section == "region") {
    Feature& feature = all.back();
    if (text.empty()) return;
    feature.labels.push_back(as_utf8(text));
    if (feature.name.empty() || lower_case(attribute) == "name") feature.name = feature.labels.back();
    return;
  }
  Attribute& column = attribute_called(attribute);
  if (!column.is_kept || is_missing(text)) return;
  const bool is_doubtful = text.find(',') != std::string::npos && evident_decimal_mark(text) == 0;
  if (const std::optional<double> number = parse_number(text); number && !is_doubtful) {
    set(attribute, *number);
  } else if (!column.first_text) {
    column.first_text = {all.size() - 1, as_utf8(text)};
  }
}

void Features::set(const std::string& attribute, double number) {
  if (source_.section == "region") {
    if (lower_case(attribute) == "name" && !std::isnan(number)) set(attribute, fmt::format("{}", number));
  } else if (Attribute& column = attribute_called(attribute); column.is_kept && !std::isnan(number)) {
    column.numbers.resize(all.size(), no_data);
    column.numbers.back() = number;
  }
}

std::vector<double> Features::values() const {
  std::vector<std::string> names;
  for (const Attribute& column : attributes_) {
    const bool is_candidate = column_ || (!column.numbers.empty() && !is_bookkeeping(column.name));
    names.push_back(is_candidate ? column.name : "");
  }
  if (std::ranges::all_of(names, &std::string::empty))
    source_.refuse(
        "it has shapes but no column of numbers. Add one for the workload, keep a Shapefile's .dbf beside "
        "it, or give it as region.file");
  const Attribute& column = attributes_[chosen_column(source_, names, column_, false)];
  if (column.first_text) {
    source_.refuse(fmt::format(
        "feature {} (from 0), column {}: {} is not a number like 12.5. Correct it, or check workload.column",
        column.first_text->first, excerpt(column.name), excerpt(column.first_text->second)));
  }
  if (column.numbers.empty())
    source_.refuse(fmt::format("its column {} is empty. Check workload.column", excerpt(column.name)));
  std::vector<double> values = column.numbers;
  values.resize(all.size(), no_data);
  return values;
}

Features read_features(const std::vector<InputFile>& files, const std::optional<std::string>& column) {
  Features features(files.front().source, column);
  for (const InputFile& file : files) {
    try {
      add_features(file, features);
    } catch (const InputError& error) {
      if (!file.text.encoding_guessed) throw;
      throw InputError(std::string(error.what()) + ". It is not in UTF-8, which may be the cause");
    }
  }
  return features;
}

Crs in_one_system(const Source& source, Features& features, const std::vector<std::size_t>& chosen) {
  Crs common;
  std::map<OGRSpatialReferenceH, Projection> projections;
  for (const std::size_t i : chosen) {
    Feature& feature = features.all[i];
    if (!common.is_named()) common = feature.crs;
    if (source.crs_is_given || !feature.crs.is_named() || feature.crs.handle() == common.handle()) continue;
    auto known = projections.find(feature.crs.handle());
    if (known == projections.end()) {
      const Point place = feature.points.empty() ? bounds(feature.polygons).centre() : feature.points.front();
      known =
          projections.emplace(feature.crs.handle(), projection_for(source, feature.crs, common, place)).first;
    }
    known->second.apply(feature.points);
    for_each_ring(feature.polygons, [&](Ring& ring) { known->second.apply(ring); });
  }
  return common;
}

bool is_nearly_closed(const Line& line) { return distance(line.front(), line.back()) <= 0.05 * length(line); }

Ring closed(Ring ring) {
  if (!ring.empty() && ring.front() != ring.back()) ring.push_back(ring.front());
  return ring;
}

}  // namespace sweepsim::geo
