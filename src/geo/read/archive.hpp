#pragma once

#include "formats.hpp"

namespace sweepsim::geo {

/// The file itself. For a zip archive, the files of features in any of its folders, by name; or else its one
/// raster or table. They are unpacked in memory, with their sidecars.
std::vector<InputFile> files_in(const Source& source);

}  // namespace sweepsim::geo
