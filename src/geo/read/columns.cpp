#include "columns.hpp"

#include <fmt/core.h>

#include "formats.hpp"

namespace sweepsim::geo {
namespace {

std::optional<Header> as_header(const Cells& row, bool prefer_planar) {
  const auto lon =
      find_column(row, {"longitude", "lon", "long", "lng", "londeg", "longitudedeg", "gpslongitude"});
  const auto lat = find_column(row, {"latitude", "lat", "latdeg", "latitudedeg", "gpslatitude"});
  const auto x = find_column(row, {"x", "easting", "east", "xm", "xcoord", "xcoordinate", "pointx", "utmx"});
  const auto y =
      find_column(row, {"y", "northing", "north", "ym", "ycoord", "ycoordinate", "pointy", "utmy"});
  if (x && y && (prefer_planar || !lon || !lat)) return Header{row, *x, *y, false};
  if (lon && lat) return Header{row, *lon, *lat, true};
  return std::nullopt;
}

std::optional<std::pair<Header, RowReader>> search_header(std::string_view text, const auto& as_wanted) {
  constexpr int rows_searched = 100;
  Cells row;
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    RowReader reader(text, separator);
    for (int i = 0; i < rows_searched && reader.next(row); ++i) {
      if (std::optional<Header> header = as_wanted(row)) return {{*header, reader}};
    }
  }
  return std::nullopt;
}

}  // namespace

bool RowReader::next(Cells& cells) {
  if (rest_.empty()) return false;
  cells.clear();
  line_ = next_line_;
  for (bool row_goes_on = true; row_goes_on;) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(' '), rest_.size()));
    std::string cell = take_quoted();
    std::size_t end = 0;
    while (end < rest_.size() && rest_[end] != separator_ && rest_[end] != '\n') ++end;
    cell += rest_.substr(0, end);
    cells.emplace_back(trimmed(cell));
    row_goes_on = end < rest_.size() && rest_[end] != '\n';
    rest_.remove_prefix(std::min(end + 1, rest_.size()));
  }
  ++next_line_;
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return true;
}

/// A quote that is not closed at the end of a cell is plain text, and must not swallow the rows below.
std::string RowReader::take_quoted() {
  if (!rest_.starts_with('"')) return {};
  std::string cell;
  for (std::size_t i = 1; i < rest_.size(); ++i) {
    if (rest_[i] != '"' || rest_.substr(i).starts_with("\"\"")) {
      cell += rest_[i];
      if (rest_[i] == '"') ++i;
      continue;
    }
    const std::size_t after = separator_ == ' ' ? i + 1 : rest_.find_first_not_of(' ', i + 1);
    if (after < rest_.size() && rest_[after] != separator_ && rest_[after] != '\n') break;
    next_line_ += static_cast<std::size_t>(std::count(cell.begin(), cell.end(), '\n'));
    rest_.remove_prefix(i + 1);
    return cell;
  }
  return {};
}

std::pair<Header, RowReader> find_header(const Source& source, std::string_view text, bool prefer_planar) {
  if (auto found = search_header(text, [&](const Cells& row) { return as_header(row, prefer_planar); }))
    return *found;
  source.refuse(
      fmt::format("it seems to be text that starts with {}, and no row names the coordinates of a table. "
                  "Call those columns x and y, or "
                  "longitude and latitude; or give {}",
                  excerpt(text.substr(0, text.find('\n'))), formats_for(source)));
}

bool names_coordinates(std::string_view text) {
  return search_header(text, [](const Cells& row) { return as_header(row, false); }).has_value();
}

std::optional<std::pair<Header, RowReader>> geometry_header(std::string_view text) {
  auto found = search_header(text, [](const Cells& row) {
    const auto column = find_column(row, {"wkt", "wktgeom", "geometry", "geom", "thegeom"});
    return column ? std::optional(Header{row, *column}) : std::nullopt;
  });
  if (!found) return std::nullopt;
  Cells row;
  for (RowReader below = found->second; below.next(row) && below.line() < 200;) {
    if (row.size() > found->first.x && row[found->first.x].find('(') != std::string::npos) return found;
  }
  return std::nullopt;
}

std::string bare_name(std::string_view name) {
  std::string bare = lower_case(name.substr(0, std::min(name.find_first_of("(["), name.find("\uff08"))));
  std::erase_if(bare, [](unsigned char c) { return c < 0x80 && std::isalnum(c) == 0; });
  return std::string(trimmed(bare));
}

bool is_one_of(std::string_view word, Names names) {
  return std::find(names.begin(), names.end(), word) != names.end();
}

std::optional<std::size_t> find_column(const Cells& header, Names names) {
  for (const std::string_view name : names) {
    for (std::size_t i = 0; i < header.size(); ++i) {
      if (bare_name(header[i]) == name) return i;
    }
  }
  return std::nullopt;
}

std::size_t chosen_column(const Source& source, const Cells& names, const std::optional<std::string>& wanted,
                          bool encoding_guessed) {
  std::vector<std::size_t> others;
  std::vector<std::size_t> exact;
  std::vector<std::size_t> alike;
  std::string list;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::string& name = names[i];
    if (name.empty()) continue;
    others.push_back(i);
    list += (list.empty() ? "" : ", ") + excerpt(name);
    if (wanted && name == *wanted) exact.push_back(i);
    if (wanted && bare_name(name) == bare_name(*wanted)) alike.push_back(i);
  }
  if (others.empty()) source.refuse("it has coordinates but no values. Add a column for the workload");
  if (!wanted && others.size() == 1) return others.front();
  if (!wanted) source.refuse("it has several columns. Set workload.column to one of " + list);
  if (exact.size() == 1) return exact.front();
  if (alike.size() == 1) return alike.front();
  if (!alike.empty()) {
    source.refuse(fmt::format("workload.column = {} fits several of {}. Give them different names",
                              excerpt(*wanted), list));
  }
  source.refuse(fmt::format("it has no column {}. Set workload.column to one of {}{}", excerpt(*wanted), list,
                            encoding_guessed ? ". If those look garbled, save the file as UTF-8" : ""));
}

bool is_missing(std::string_view cell) {
  return is_one_of(lower_case(cell), {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"});
}

}  // namespace sweepsim::geo
