// Reads samples or corners from a CSV or TSV table, as spreadsheets and loggers write them.
#pragma once

#include "columns.hpp"
#include "workload_map.hpp"

namespace sweepsim::geo {

/// Without a column, the table must have just one besides its coordinates. `prefer_planar` decides
/// between x and y, and longitude and latitude, where it has both.
Samples read_point_table(const Source& source, const Text& text, const ValueChoice& choice,
                         bool prefer_planar);

struct CornerRows {
  Line places;
  std::vector<std::size_t> lines;
  Cells fields;  ///< each row's cell in that column, or ""
  Cells rings;
};

CornerRows read_corner_rows(const Source& source, const RowReader& reader, const Header& header,
                            std::optional<std::size_t> field, std::optional<std::size_t> ring);

}  // namespace sweepsim::geo
