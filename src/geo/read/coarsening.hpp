// Joins a fine raster's cells into blocks that hold the same work, reading a part of it at a time.
#pragma once

#include "raster_file.hpp"

namespace sweepsim::geo {

struct Blocks {
  int size = 0;  ///< in cells, but for the last column and row
  int columns = 0;
  int rows = 0;
  /// The work that a block has inside the outline, over its area inside. NaN if it has no data there.
  std::vector<double> values;
  double share_with_data = 0;  ///< of the cells in blocks with data
};

/// `outline` is in columns and rows, and oriented. Without one, all cells count, of any sign.
Blocks coarsened(const RasterFile& file, const Window& window, const Polygons* outline);

}  // namespace sweepsim::geo
