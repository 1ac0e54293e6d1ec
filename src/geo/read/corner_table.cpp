// Features from lists of corners: a table, or Mission Planner's .poly. A table may also have a column of WKT.
#include <fmt/core.h>

#include "columns.hpp"
#include "features.hpp"
#include "point_table.hpp"
#include "repair.hpp"
#include "strays.hpp"
#include "systems.hpp"

namespace sweepsim::geo {
namespace {

/// Rows of two numbers, or three with a height, and nothing else but comments.
std::optional<Line> bare_corners(std::string_view text) {
  Line corners;
  for (std::string_view row : words_of(text, "\n")) {
    row = trimmed(row);
    if (row.empty() || row.starts_with('#')) continue;
    // Commas part the numbers only if nothing else does.
    std::vector<std::string_view> cells = words_of(row, " \t;");
    if (cells.size() == 1 || cells.front().ends_with(',')) cells = words_of(row, " \t,");
    if (cells.size() < 2 || cells.size() > 3) return std::nullopt;
    const auto number = [](std::string_view cell) {
      return parse_number(cell, cell.find(',') == std::string::npos ? '.' : ',');
    };
    const std::optional<double> first = number(cells[0]);
    const std::optional<double> second = number(cells[1]);
    if (!first || !second) return std::nullopt;
    corners.push_back({*first, *second});
  }
  return corners;
}

void add_corners(const Line& corners, const Crs& crs, Features& features) {
  Feature& feature = features.add(crs);
  feature.lines = {corners};
  if (corners.size() >= 3) feature.polygons = {{closed(corners)}};
}

void add_geometry_table(const Source& source, const Header& header, RowReader reader, Features& features) {
  const Crs crs = declared_beside_text(source);
  std::size_t shapeless = 0;
  for (Cells row; reader.next(row);) {
    if (row.empty() || row == header.names) continue;
    row.resize(header.names.size());
    const std::size_t count = features.all.size();
    if (row[header.x].find('(') != std::string::npos) add_wkt(source, row[header.x], crs, features);
    if (features.all.size() == count) {
      if (++shapeless == 1)
        source.warn(fmt::format("left out the rows without a shape, first line {}", reader.line()));
      continue;
    }
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (i != header.x) features.set(header.names[i], row[i]);
    }
  }
}

/// Where each run of equal cells starts, if they are several and each can be a ring. Else just 0.
std::vector<std::size_t> ring_starts(const Cells& labels) {
  std::vector<std::size_t> starts{0};
  for (std::size_t i = 1; i <= labels.size(); ++i) {
    if (i < labels.size() && labels[i] == labels[i - 1]) continue;
    if (i - starts.back() < 3) return {0};
    if (i < labels.size()) starts.push_back(i);
  }
  return starts;
}

void add_corner_table(const Source& source, std::string_view text, Features& features) {
  const Crs beside = declared_beside_text(source);
  const auto [header, reader] = find_header(source, text, beside.is_named() && !beside.is_geographic());
  const auto field = find_column(header.names, {"field", "fieldname", "fieldid", "plot", "parcel", "polygon",
                                                "shapeid", "name", "fid", "id"});
  const auto ring = find_column(header.names, {"ring", "ringid", "part", "hole", "type"});
  const CornerRows rows = read_corner_rows(source, reader, header, field, ring);
  const Crs crs = header.degrees && !beside.is_geographic() ? Crs::wgs84() : beside;
  const std::vector<std::size_t> fields = ring_starts(rows.fields);
  // A few corners may well lie far apart.
  if (fields.size() == 1 && rows.places.size() >= 50)
    warn_of_strays(source, rows.places, crs,
                   [&](std::size_t i) { return fmt::format("line {}", rows.lines[i]); });
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const auto first = long(fields[k]);
    const auto last = long(k + 1 < fields.size() ? fields[k + 1] : rows.places.size());
    const Line corners(rows.places.begin() + first, rows.places.begin() + last);
    add_corners(corners, crs, features);
    features.set("name", rows.fields[fields[k]]);
    std::vector<std::size_t> starts = ring_starts({rows.rings.begin() + first, rows.rings.begin() + last});
    if (starts.size() == 1) continue;
    starts.push_back(corners.size());
    Polygons rings;
    for (std::size_t r = 1; r < starts.size(); ++r)
      rings.push_back({closed({corners.begin() + long(starts[r - 1]), corners.begin() + long(starts[r])})});
    features.all.back().polygons = nested_by_position(rings);
  }
}

}  // namespace

void add_mission_planner_polygon(const Source& source, std::string_view text, Features& features) {
  std::optional<Line> corners = bare_corners(text);
  if (!corners && trimmed(text).ends_with("END"))
    refuse_format(source, "an Osmosis polygon filter",
                  "Save its corners as a table under the header longitude latitude");
  if (!corners) {
    const std::vector<std::string_view> rows = words_of(text, "\n");
    source.refuse(fmt::format(
        "the line {} is not a latitude and a longitude. Correct it",
        excerpt(*std::ranges::find_if_not(rows, [](auto row) { return bare_corners(row).has_value(); }))));
  }
  for (Point& corner : *corners) std::swap(corner.x, corner.y);
  add_corners(*corners, Crs::wgs84(), features);
}

void add_table(const Source& source, const Text& text, Features& features) {
  if (const auto found = geometry_header(text.utf8))
    return add_geometry_table(source, found->first, found->second, features);
  const std::optional<Line> corners = bare_corners(text.utf8);
  if (!corners || corners->size() < 2) return add_corner_table(source, text.utf8, features);
  Line swapped = *corners;
  for (Point& corner : swapped) std::swap(corner.x, corner.y);
  const Crs crs = declared_beside_text(source);
  if (!source.crs_is_given && !crs.is_named() &&
      (looks_like_degrees(*corners) || looks_like_degrees(swapped)))
    source.refuse(
        "its corners look like degrees, but nothing says which column is which. Add a first line: "
        "longitude,latitude or latitude,longitude");
  add_corners(*corners, crs, features);
}

}  // namespace sweepsim::geo
