// Turns a map of cells into the simulator's list of edges, cut to the field.
#pragma once

#include <limits>
#include <optional>

#include "ground/mosaic.hpp"
#include "plane/geometry.hpp"

namespace sweepsim::geo {

inline constexpr std::size_t most_edges = 4'000'000;

using field::Edge;

/// Convex cells that do not overlap, in the sweep frame, each with one value.
class Tiling {
 public:
  static constexpr std::size_t no_cell = std::numeric_limits<std::size_t>::max();

  virtual ~Tiling() = default;
  [[nodiscard]] virtual std::size_t size() const = 0;
  /// NaN where there is no data.
  [[nodiscard]] virtual double value(std::size_t cell) const = 0;
  /// The corners, anticlockwise and not closed, and the cell across the side that starts at each.
  virtual void outline(std::size_t cell, Line& corners, std::vector<std::size_t>& neighbours) const = 0;
};

struct Mosaic {
  std::vector<Edge> edges;
  double total = 0;
  double least = infinity;  ///< over the cells with data that reach into the field
  double greatest = -infinity;
  std::size_t least_cell = 0;
  double area_with_data = 0;
};

/// Density 1 inside an oriented outline.
Mosaic uniform_mosaic(const Polygons& outline);

struct Zone {
  Polygons area;
  double value = 0;
  std::size_t feature = 0;
};

/// Of oriented zones that lie inside the outline and do not overlap.
Mosaic zoned_mosaic(const std::vector<Zone>& zones, const Polygons& outline);

/// The tiling's values inside an oriented outline. Nothing if that takes more than `most_edges`.
std::optional<Mosaic> clipped_mosaic(const Tiling& tiling, const Polygons& outline);

}  // namespace sweepsim::geo
