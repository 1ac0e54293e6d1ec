// Finds points that lie far from all the others, as a lost satellite fix does.
#pragma once

#include <functional>

#include "plane/coordinates.hpp"
#include "source.hpp"

namespace sweepsim::geo {

/// `where` says where in the file a point stands. Refuses strays that put a field in degrees past its limit.
void warn_of_strays(const Source& source, Line points, const Crs& crs,
                    const std::function<std::string(std::size_t)>& where);

}  // namespace sweepsim::geo
