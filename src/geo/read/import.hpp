// From a boundary file and a workload file to an outline and a mosaic in the sweep frame.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "region_file.hpp"
#include "workload_map.hpp"

namespace sweepsim::geo {

struct ImportRequest {
  std::optional<std::string> region_file;
  std::vector<FeatureChoice> features;
  std::optional<std::string> region_crs;
  std::optional<double> heading;
  std::optional<std::string> heading_file;  ///< of a guidance line
  std::optional<std::string> workload_file;
  ValueChoice values;
  std::optional<std::string> workload_crs;
  std::optional<Ring> ring;  ///< formula walls, in place of `region_file`
};

struct ImportedField {
  PlacedField field;
  Mosaic mosaic;  ///< `least` is 0 if part of the field has no data
  bool chosen_by_name = false;
};

ImportedField import_field(const ImportRequest& request, Warnings& warnings);

}  // namespace sweepsim::geo
