#pragma once

#include <cstddef>

namespace sweepsim::field {

/// Calls `visit(first, end)` for each longest run of indices below `count` at which `holds` is true.
template <class Holds, class Visit>
void for_each_run(std::size_t count, Holds holds, Visit visit) {
  for (std::size_t first = 0; first < count; ++first) {
    std::size_t end = first;
    while (end < count && holds(end)) ++end;
    if (end > first) visit(first, end);
    first = end;
  }
}

}  // namespace sweepsim::field
