// The bytes of local files, and of members of archives, and the files that lie beside them.
#pragma once

#include <optional>

#include "text.hpp"

namespace sweepsim::geo {

/// The file's first bytes. Refuses all but a readable, ordinary, local file with something in it.
std::string read_start(const Source& source, std::size_t bytes);
/// All of a file of at most `limit` bytes; `kind` says what has that limit.
std::string read_whole(const Source& source, std::size_t limit, const char* kind);
Text read_text(const Source& source);

/// In lower case, with its dot.
std::string extension_of(const std::string& path);
/// The file of that name, in any letter case, in the same folder. An empty one does not count.
std::optional<Source> file_beside(const Source& source, const std::string& name);
/// Such as NAME.prj for NAME.tif, or else NAME.tif.prj.
std::optional<Source> sidecar(const Source& source, const std::string& extension);

/// Stores bytes where GDAL can open them, and returns their path.
std::string memory_file(const std::string& name, std::string_view bytes);

}  // namespace sweepsim::geo
