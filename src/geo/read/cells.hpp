// Rectangles and outlines on a grid, in columns and rows.
#pragma once

#include <functional>

#include "plane/geometry.hpp"

namespace sweepsim::geo {

struct Window {
  int left = 0;
  int top = 0;
  int columns = 0;
  int rows = 0;
  [[nodiscard]] std::size_t cells() const { return std::size_t(columns) * std::size_t(rows); }
};

/// A rectangle for each run of marked cells in a row.
Polygons runs_of(std::size_t columns, std::size_t rows, const std::function<bool(std::size_t)>& is_marked);
/// The same with equal runs of neighbouring rows joined. Stops once there are more than `most`.
Polygons rectangles_of(std::size_t columns, std::size_t rows,
                       const std::function<bool(std::size_t)>& is_marked, std::size_t most);

/// The share of each of the window's cells, row by row, that lies inside an oriented outline.
std::vector<double> shares_inside(const Polygons& outline, const Window& window);

}  // namespace sweepsim::geo
