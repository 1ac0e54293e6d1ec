// Any file is refused with a message, or gives as many finite places as values, none of them negative.
#include "read/point_table.hpp"

#include <cmath>
#include <cstdlib>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace sweepsim::geo;
  Warnings warnings;
  const Source source{"table.csv", "workload", &warnings};
  for (const std::optional<std::string>& column : {std::optional<std::string>(), {"yield"}}) {
    try {
      const Samples samples =
          read_point_table(source, decoded(source, std::string(data, data + size)), {column}, !column);
      if (samples.values.empty() || samples.values.size() != samples.places.size()) std::abort();
      for (std::size_t k = 0; k < samples.values.size(); ++k) {
        const double sum = samples.places[k].x + samples.places[k].y + samples.values[k];
        if (!std::isfinite(sum) || samples.values[k] < 0) std::abort();
      }
    } catch (const sweepsim::InputError& error) {
      if (!sweepsim::to_utf8(error.what(), "UTF-8")) std::abort();
    }
  }
  return 0;
}
