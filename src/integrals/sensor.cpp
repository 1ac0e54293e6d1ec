#include "sensor.hpp"

namespace sweepsim::field {
namespace {

SWEEPSIM_VECTORISED std::int64_t count_missing(std::span<const double> values) {
  std::int64_t count = 0;
  for (const double value : values) count += std::int64_t(std::isnan(value));
  return count;
}

}  // namespace

bool any_missing(std::span<const double> values) { return count_missing(values) > 0; }

}  // namespace sweepsim::field
