#include "cells.hpp"

#include <map>
#include <numeric>

namespace sweepsim::geo {
namespace {

/// Calls `take(row, first column, column past the last)` until it returns false.
void for_each_run(std::size_t columns, std::size_t rows, const auto& is_marked, const auto& take) {
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t column = 0; column < columns; ++column) {
      const std::size_t first = column;
      while (column < columns && is_marked(row * columns + column)) ++column;
      if (column > first && !take(double(row), double(first), double(column))) return;
    }
  }
}

/// Adds what a side within one row covers to its right, as differences from cell to cell.
void add_cover(double* row, double columns, double from, double to, double height) {
  const auto [low, high] = std::minmax(from, to);
  const auto add = [&](double left, double right, double share) {
    const double middle = std::clamp((left + right) / 2, 0.0, columns);
    const auto cell = std::size_t(middle);
    if (middle < columns) row[cell] += height * share * (double(cell) + 1 - middle);
    if (middle + 1 < columns) row[cell + 1] += height * share * (middle - double(cell));
  };
  if (high - low < 1e-12) return add(low, high, 1);
  for (double left = low; left < std::min(high, columns);) {
    const double right = std::min(high, std::max(0.0, std::floor(left) + 1));
    add(left, right, (right - left) / (high - low));
    left = right;
  }
}

}  // namespace

Polygons runs_of(std::size_t columns, std::size_t rows, const std::function<bool(std::size_t)>& is_marked) {
  Polygons runs;
  for_each_run(columns, rows, is_marked, [&](double row, double first, double last) {
    runs.push_back({Box{{first, row}, {last, row + 1}}.ring()});
    return true;
  });
  return runs;
}

Polygons rectangles_of(std::size_t columns, std::size_t rows,
                       const std::function<bool(std::size_t)>& is_marked, std::size_t most) {
  std::vector<Box> boxes;
  std::map<std::pair<double, double>, std::size_t> latest;
  for_each_run(columns, rows, is_marked, [&](double row, double first, double last) {
    const auto above = latest.find({first, last});
    if (above != latest.end() && boxes[above->second].high.y == row) {
      ++boxes[above->second].high.y;
    } else {
      latest[{first, last}] = boxes.size();
      boxes.push_back({{first, row}, {last, row + 1}});
    }
    return boxes.size() <= most;
  });
  Polygons rectangles;
  for (const Box& box : boxes) rectangles.push_back({box.ring()});
  return rectangles;
}

std::vector<double> shares_inside(const Polygons& outline, const Window& window) {
  std::vector<double> shares(window.cells());
  const Point corner{double(window.left), double(window.top)};
  for (const Polygon& polygon : outline) {
    for (const Ring& ring : polygon) {
      for (std::size_t i = 1; i < ring.size(); ++i) {
        const Point a = ring[i - 1] - corner;
        const Point b = ring[i] - corner;
        const auto x_at = [&](double y) { return a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y); };
        const double end = std::min(std::max(a.y, b.y), double(window.rows));
        for (double y = std::max(0.0, std::min(a.y, b.y)); y < end;) {
          const double next = std::min(end, std::floor(y) + 1);
          add_cover(&shares[std::size_t(y) * std::size_t(window.columns)], window.columns, x_at(y),
                    x_at(next), b.y < a.y ? next - y : y - next);
          y = next;
        }
      }
    }
  }
  for (auto row = shares.begin(); row != shares.end(); row += window.columns)
    std::partial_sum(row, row + window.columns, row);
  return shares;
}

}  // namespace sweepsim::geo
