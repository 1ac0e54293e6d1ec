// Any file is refused with a message, or gives as many finite places as values, none of them negative.
#include "geo/point_table.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace sweepsim::geo;
  static const int file = memfd_create("table", 0);
  if (ftruncate(file, 0) != 0 || pwrite(file, data, size, 0) != ssize_t(size)) std::abort();
  Warnings warnings;
  const Source source{"/proc/self/fd/" + std::to_string(file), "workload", &warnings};
  for (const std::optional<std::string>& column : {std::optional<std::string>(), {"yield"}}) {
    try {
      const Samples samples = read_point_table(source, read_text(source), column, !column);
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
