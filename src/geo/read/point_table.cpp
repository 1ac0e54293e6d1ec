// GDAL's CSV driver is not used: it needs the header on the first line, and reads a bad number as 0.
#include "point_table.hpp"

#include <fmt/core.h>

namespace sweepsim::geo {
namespace {

bool has_digit(std::string_view cell) { return cell.find_first_of("0123456789") != std::string_view::npos; }

bool is_totals_row(const Cells& row) {
  const auto label =
      std::find_if(row.begin(), row.end(), [](const std::string& cell) { return !cell.empty(); });
  return label != row.end() &&
         is_one_of(bare_name(*label), {"total", "totals", "grandtotal", "sum", "mean", "average"});
}

/// The x and y of each row, and any further columns, still as text.
struct Columns {
  Cells names;
  std::vector<Cells> cells;
  std::vector<std::size_t> lines = {};
};

/// A sample with an empty cell is left out. A corner is not, as the field would change its shape.
Columns read_columns(const Source& source, RowReader reader, const Header& header,
                     const std::vector<std::size_t>& wanted, bool are_corners) {
  Columns columns{{}, std::vector<Cells>(wanted.size())};
  for (const std::size_t i : wanted) columns.names.push_back(header.names[i]);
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
        !are_corners && std::ranges::any_of(wanted, [&](std::size_t i) { return is_missing(row[i]); });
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
  if (columns.lines.empty() && are_corners) source.refuse("it has a header but no corners. Export it again");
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
  for (std::size_t step = 0; step < columns.cells.size(); ++step) {
    if (const char mark = first_evident_mark(columns.cells.at((k + step) % columns.cells.size())))
      return mark;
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

std::vector<double> numbers_of(const Source& source, const Columns& columns, std::size_t k,
                               bool clamp_negative = false) {
  const char mark = decimal_mark(source, columns, k);
  std::vector<double> numbers;
  for (const std::string& cell : columns.cells.at(k)) {
    const auto refuse = [&](std::string_view fault, std::string_view cure = "remove the row") {
      source.refuse(fmt::format("line {}, column {}: {} {}. Correct it, or {}", columns.lines[numbers.size()],
                                excerpt(columns.names.at(k)), excerpt(cell), fault, cure));
    };
    double number = parse_number(cell, mark).value_or(infinity);
    if (!std::isfinite(number)) refuse(fmt::format("is not a number like 12{}5", mark));
    if (clamp_negative && number < 0) number = 0;
    if (k == 2 && number < 0) refuse("is negative, which workload cannot be", clamp_cure);
    if (k < 2 && std::abs(number) > 1e15) refuse("is too large for a coordinate");
    numbers.push_back(number);
  }
  return numbers;
}

Line places_of(const Source& source, const Columns& columns) {
  const std::vector<double> x = numbers_of(source, columns, 0);
  const std::vector<double> y = numbers_of(source, columns, 1);
  Line places;
  for (std::size_t i = 0; i < x.size(); ++i) places.push_back({x[i], y[i]});
  return places;
}

}  // namespace

Samples read_point_table(const Source& source, const Text& text, const ValueChoice& choice,
                         bool prefer_planar) {
  const auto [header, reader] = find_header(source, text.utf8, prefer_planar);
  Cells others = header.names;
  others[header.x] = others[header.y] = "";
  const std::size_t value = chosen_column(source, others, choice.column, text.encoding_guessed);
  const Columns columns = read_columns(source, reader, header, {header.x, header.y, value}, false);
  return {.places = places_of(source, columns),
          .values = numbers_of(source, columns, 2, choice.clamp_negative),
          .rows = columns.lines,
          .names_degrees = header.degrees};
}

CornerRows read_corner_rows(const Source& source, const RowReader& reader, const Header& header,
                            std::optional<std::size_t> field, std::optional<std::size_t> ring) {
  Columns columns =
      read_columns(source, reader, header, {header.x, header.y, field.value_or(0), ring.value_or(0)}, true);
  const Cells none(columns.lines.size());
  CornerRows rows{{}, columns.lines, field ? columns.cells[2] : none, ring ? columns.cells[3] : none};
  columns.cells.resize(2);
  rows.places = places_of(source, columns);
  return rows;
}

}  // namespace sweepsim::geo
