// The rows of a table, and its columns by name.
#pragma once

#include "text.hpp"

namespace sweepsim::geo {

using Cells = std::vector<std::string>;
using Names = std::initializer_list<std::string_view>;

/// Splits text into rows of trimmed cells. A space as the separator stands for any run of blanks.
class RowReader {
 public:
  RowReader(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  bool next(Cells& cells);
  /// Where the last row began, from 1.
  [[nodiscard]] std::size_t line() const { return line_; }

 private:
  std::string take_quoted();

  std::string_view rest_;
  char separator_;
  std::size_t line_ = 0;
  std::size_t next_line_ = 1;
};

struct Header {
  Cells names;
  std::size_t x = 0;
  std::size_t y = 0;
  bool degrees = false;
};

/// The first row that names both coordinates, and a reader that stands just below it.
std::pair<Header, RowReader> find_header(const Source& source, std::string_view text, bool prefer_planar);
bool names_coordinates(std::string_view text);
/// The same for a column of WKT, which is the header's `x`.
std::optional<std::pair<Header, RowReader>> geometry_header(std::string_view text);

/// A column's name without letter case, punctuation or a unit in brackets.
std::string bare_name(std::string_view name);
bool is_one_of(std::string_view word, Names names);
bool is_missing(std::string_view cell);
std::optional<std::size_t> find_column(const Cells& header, Names names);
/// The column that `workload.column` means, or else the only one. Those with an empty name do not count.
std::size_t chosen_column(const Source& source, const Cells& names, const std::optional<std::string>& wanted,
                          bool encoding_guessed);

}  // namespace sweepsim::geo
