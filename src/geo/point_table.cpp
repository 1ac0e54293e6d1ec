// GDAL's CSV driver is not used: it needs the header on the first line, and reads a bad number as 0.
#include "point_table.hpp"

#include <fmt/core.h>

#include <array>

namespace sweepsim::geo {
namespace {

using Cells = std::vector<std::string>;
using Names = std::initializer_list<std::string_view>;

/// Splits text into rows of trimmed cells. A space as the separator stands for any run of blanks.
class RowReader {
 public:
  RowReader(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  bool next(Cells& cells) {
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
  /// Where the last row began, from 1.
  [[nodiscard]] std::size_t line() const { return line_; }

 private:
  /// A quote that is not closed at the end of a cell is plain text, and must not swallow the rows below.
  std::string take_quoted() {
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

  std::string_view rest_;
  char separator_;
  std::size_t line_ = 0;
  std::size_t next_line_ = 1;
};

/// A column's name without letter case, punctuation or a unit in brackets.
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

struct Header {
  Cells names;
  std::size_t x = 0;
  std::size_t y = 0;
  bool degrees = false;
};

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

/// The first row that names both coordinates, and a reader that stands just below it.
std::pair<Header, RowReader> find_header(const Source& source, std::string_view text, bool prefer_planar) {
  constexpr int rows_searched = 100;
  Cells row;
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    RowReader reader(text, separator);
    for (int i = 0; i < rows_searched && reader.next(row); ++i) {
      if (std::optional<Header> header = as_header(row, prefer_planar)) return {*header, reader};
    }
  }
  source.refuse(
      fmt::format("it is not a GeoTIFF or an ESRI ASCII grid, and no row names the coordinates of a table; "
                  "it starts with {}. "
                  "Call those columns x and y, or longitude and latitude",
                  excerpt(text.substr(0, text.find('\n')))));
}

std::size_t value_column(const Source& source, const Header& header, const std::optional<std::string>& wanted,
                         bool encoding_guessed) {
  std::vector<std::size_t> others;
  std::vector<std::size_t> exact;
  std::vector<std::size_t> alike;
  std::string list;
  for (std::size_t i = 0; i < header.names.size(); ++i) {
    const std::string& name = header.names[i];
    if (i == header.x || i == header.y || name.empty()) continue;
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

bool has_digit(std::string_view cell) { return cell.find_first_of("0123456789") != std::string_view::npos; }

bool is_totals_row(const Cells& row) {
  const auto label =
      std::find_if(row.begin(), row.end(), [](const std::string& cell) { return !cell.empty(); });
  return label != row.end() &&
         is_one_of(bare_name(*label), {"total", "totals", "grandtotal", "sum", "mean", "average"});
}

/// The x, y and value of each row, still as text.
struct Columns {
  std::array<std::string, 3> names;
  std::array<Cells, 3> cells;
  std::vector<std::size_t> lines;
};

Columns read_columns(const Source& source, RowReader reader, const Header& header, std::size_t value) {
  const std::array<std::size_t, 3> wanted{header.x, header.y, value};
  Columns columns{{header.names[header.x], header.names[header.y], header.names[value]}, {}, {}};
  std::vector<std::size_t> skipped;
  for (Cells row; reader.next(row);) {
    if (row.empty() || row == header.names || row.front().starts_with('#')) continue;
    if (row.size() > header.names.size()) {
      source.refuse(
          fmt::format("line {} has {} cells, but the header has {}. Name every column, and quote cells that "
                      "hold the separator",
                      reader.line(), row.size(), header.names.size()));
    }
    row.resize(header.names.size());
    const bool incomplete =
        std::any_of(wanted.begin(), wanted.end(), [&](std::size_t i) { return is_missing(row[i]); });
    const bool units = columns.lines.empty() && !parse_number(row[header.x], '.') &&
                       !has_digit(row[header.x]) && !has_digit(row[header.y]);
    if (units) continue;
    if (incomplete || is_totals_row(row)) {
      skipped.push_back(reader.line());
      continue;
    }
    for (std::size_t k = 0; k < wanted.size(); ++k) columns.cells.at(k).push_back(row[wanted.at(k)]);
    columns.lines.push_back(reader.line());
  }
  if (columns.lines.empty()) {
    source.refuse(
        fmt::format("no row has coordinates and a value for {}. Check workload.column, or export it again",
                    excerpt(columns.names[2])));
  }
  if (!skipped.empty()) {
    source.warn(
        fmt::format("left out {} row(s) of totals or with a missing coordinate or value, first line {}",
                    skipped.size(), skipped.front()));
  }
  return columns;
}

char first_evident_mark(const Cells& cells) {
  for (const std::string& cell : cells) {
    if (const char mark = evident_decimal_mark(cell)) return mark;
  }
  return 0;
}

/// A column's own numbers settle its decimal mark, or else the other columns do.
char decimal_mark(const Source& source, const Columns& columns, std::size_t k) {
  for (std::size_t step = 0; step < 3; ++step) {
    if (const char mark = first_evident_mark(columns.cells.at((k + step) % 3))) return mark;
  }
  const Cells& cells = columns.cells.at(k);
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (cells[row].find(',') == std::string::npos) continue;
    source.refuse(fmt::format(
        "line {}, column {}: the comma in {} could mark decimals or thousands. Write decimal points, and no "
        "thousands separators",
        columns.lines[row], excerpt(columns.names.at(k)), excerpt(cells[row])));
  }
  return '.';
}

std::vector<double> numbers_of(const Source& source, const Columns& columns, std::size_t k) {
  const char mark = decimal_mark(source, columns, k);
  std::vector<double> numbers;
  for (const std::string& cell : columns.cells.at(k)) {
    const auto refuse = [&](std::string_view fault) {
      source.refuse(
          fmt::format("line {}, column {}: {} {}. Correct it, or empty the cell to leave the row out",
                      columns.lines[numbers.size()], excerpt(columns.names.at(k)), excerpt(cell), fault));
    };
    const double number = parse_number(cell, mark).value_or(infinity);
    if (!std::isfinite(number)) refuse(fmt::format("is not a number like 12{}5", mark));
    if (k == 2 && number < 0) refuse("is negative, which workload cannot be");
    if (k < 2 && std::abs(number) > 1e15) refuse("is too large for a coordinate");
    numbers.push_back(number);
  }
  return numbers;
}

}  // namespace

Samples read_point_table(const Source& source, const Text& text, const std::optional<std::string>& column,
                         bool prefer_planar) {
  const auto [header, reader] = find_header(source, text.utf8, prefer_planar);
  const Columns columns =
      read_columns(source, reader, header, value_column(source, header, column, text.encoding_guessed));
  const std::vector<double> x = numbers_of(source, columns, 0);
  const std::vector<double> y = numbers_of(source, columns, 1);
  Samples samples{{}, numbers_of(source, columns, 2), header.degrees};
  for (std::size_t i = 0; i < x.size(); ++i) samples.places.push_back({x[i], y[i]});
  return samples;
}

}  // namespace sweepsim::geo
