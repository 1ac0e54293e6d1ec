// Chooses a field's boundary, or a guidance line, among a file's features.
#pragma once

#include <cstdint>
#include <optional>

#include "plane/coordinates.hpp"
#include "source.hpp"

namespace sweepsim::geo {

/// An item of `region.feature`.
struct FeatureChoice {
  std::string text;
  std::optional<std::int64_t> number;  ///< if the text is a number or a formula too
};

struct Boundary {
  Polygons polygons;  ///< as drawn, in the file's coordinates
  Crs declared_crs;
  bool degrees_expected = false;  ///< The format's default is longitude and latitude.
  bool chosen_by_name = false;
};

/// Without a choice, the file must hold exactly one field; the refusal lists them.
Boundary read_boundary(const Source& source, const std::vector<FeatureChoice>& choices);

/// The first line in a file, and the system that the file declares.
std::pair<Line, Crs> read_line(const Source& source);

}  // namespace sweepsim::geo
