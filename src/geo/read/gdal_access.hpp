// Opens local files with a handful of GDAL's drivers, and nothing else.
#pragma once

#include <gdal.h>

#include <memory>
#include <string>

#include "source.hpp"

namespace sweepsim::geo {

inline constexpr const char* link_declined =
    "it links to its coordinate system or schema, and sweepsim does not follow links. Remove the link, and "
    "name the system in the scenario";

/// Registers the drivers, shuts off the network, and keeps GDAL's messages for `refuse_if_gdal_failed`.
void start_gdal();

struct DatasetCloser {
  void operator()(void* dataset) const { GDALClose(dataset); }
};
using Dataset = std::unique_ptr<void, DatasetCloser>;

/// Opens `path`, which is the source's own or comes from `memory_file`. `kind` is GDAL_OF_RASTER or _VECTOR.
Dataset open_dataset(const Source& source, const std::string& path, const char* driver, unsigned kind);

void forget_gdal_messages();
/// Whether GDAL has met a coordinate system that it cannot read. It then carries on without one.
bool gdal_doubted_a_crs();

/// Drivers skip what they cannot parse and carry on. This turns any failure since opening into a refusal.
void refuse_if_gdal_failed(const Source& source);

}  // namespace sweepsim::geo
