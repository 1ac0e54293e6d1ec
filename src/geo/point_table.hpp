// Reads samples from a CSV or TSV table, as spreadsheets and loggers write them.
#pragma once

#include "text.hpp"
#include "workload_map.hpp"

namespace sweepsim::geo {

/// Without `column`, the table must have just one besides its coordinates. `prefer_planar` decides
/// between x and y, and longitude and latitude, where it has both.
Samples read_point_table(const Source& source, const Text& text, const std::optional<std::string>& column,
                         bool prefer_planar);

}  // namespace sweepsim::geo
