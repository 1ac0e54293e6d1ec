#include "coarsening.hpp"

#include <fmt/core.h>

namespace sweepsim::geo {

Blocks coarsened(const RasterFile& file, const Window& window, const Polygons* outline) {
  constexpr double most_read = 4e9;
  constexpr double wanted_blocks = 250'000;
  if (double(window.cells()) > most_read) {
    file.source().refuse(
        fmt::format("the box round the field holds {} cells, and the limit is {:.0f}. Divide the field",
                    window.cells(), most_read));
  }
  Blocks blocks;
  // A window that is narrower than a square block needs longer ones.
  blocks.size = int(std::ceil(std::max(std::sqrt(double(window.cells()) / wanted_blocks),
                                       std::max(window.columns, window.rows) / wanted_blocks)));
  blocks.columns = (window.columns - 1) / blocks.size + 1;
  blocks.rows = (window.rows - 1) / blocks.size + 1;
  struct Sums {
    double work = 0;
    double inside = 0;
    double with_data = 0;
  };
  std::vector<Sums> sums(std::size_t(blocks.columns) * std::size_t(blocks.rows));
  constexpr double rounding = 1e-8;
  for (const Window& part : file.parts_of(window)) {
    const std::vector<double> shares =
        outline != nullptr ? shares_inside(*outline, part) : std::vector<double>(part.cells(), 1);
    if (std::ranges::all_of(shares, [](double share) { return share <= rounding; })) continue;
    const std::vector<double> values = file.read(part);
    std::size_t cell = 0;
    for (int row = part.top; row < part.top + part.rows; ++row) {
      Sums* block_row = &sums[std::size_t((row - window.top) / blocks.size) * std::size_t(blocks.columns)];
      for (int column = part.left; column < part.left + part.columns; ++column, ++cell) {
        if (shares[cell] <= rounding) continue;
        Sums& block = block_row[(column - window.left) / blocks.size];
        block.inside += shares[cell];
        if (std::isnan(values[cell])) continue;
        if (values[cell] < 0 && outline != nullptr) file.refuse_negative(column, row, values[cell]);
        block.with_data += shares[cell];
        block.work += shares[cell] * values[cell];
      }
    }
  }
  Sums all;
  for (const Sums& block : sums) {
    // Rounded, so that blocks of equal cells are equal, and leave no edges between them.
    const double mean = block.work / block.inside;
    const double grain = std::isnormal(mean) ? std::ldexp(1.0, std::max(std::ilogb(mean) - 36, -1000)) : 1;
    blocks.values.push_back(block.with_data > 0 ? std::nearbyint(mean / grain) * grain : no_data);
    all.inside += block.with_data > 0 ? block.inside : 0;
    all.with_data += block.with_data;
  }
  blocks.share_with_data = all.inside > 0 ? all.with_data / all.inside : 0;
  return blocks;
}

}  // namespace sweepsim::geo
