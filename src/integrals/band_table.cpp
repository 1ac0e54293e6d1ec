#include "band_table.hpp"

namespace sweepsim::field {

BandTable::BandTable(const Surface& surface, Pieces& pieces)
    : surface_(surface),
      pieces_(pieces),
      columns_(surface.positions,
               std::size_t(std::clamp<std::int64_t>(surface.usage.agents / 256, 16, 2048))),
      cells_(columns_.size()),
      positions_(surface.usage.max_strips + 1 + padding),
      areas_(positions_.size()),
      unused_bars_(positions_.size()) {}

void BandTable::areas(Interval heights, Strips strips, std::span<double> out) {
  const auto panel_at = [&](double position) -> Panel {
    if (!columns_.hold(position)) return {};
    const std::size_t k = columns_.of(position);
    Cell& cell = cells_[k];
    if (cell.heights.lo != heights.lo || cell.heights.hi != heights.hi) {
      cell = {heights, false, {.panel = {columns_.edge(k), columns_.edge(k + 1)}}};
      cell.is_good = fit(heights, cell.polynomials);
    }
    return {cell.polynomials.panel, cell.is_good ? &cell.polynomials : nullptr};
  };
  for (std::size_t first = 0; first < strips.count; first += surface_.usage.max_strips) {
    const std::size_t count = std::min(surface_.usage.max_strips, strips.count - first);
    std::copy_n(strips.position + first, count + 1, positions_.data());
    read_panels(panel_at, {positions_.data(), count}, areas_, unused_bars_);
    std::copy_n(areas_.data(), count, &out[first]);
  }
}

bool BandTable::fit(Interval heights, PanelPolynomials& polynomials) {
  const Interval panel = polynomials.panel;
  const auto& nodes = Chebyshev<max_terms>::nodes();
  Eigen::Matrix<double, max_terms, 1> values = decltype(values)::Zero();
  for (int k = 0; k < max_terms; ++k) {
    const double position = panel.lo + nodes.shares[k] * panel.width();
    pieces_.add_line({position, heights.lo}, {position, heights.hi}, k);
  }
  pieces_.sum_lines({values.data(), max_terms});
  double area = 0;
  pieces_.add_area({heights, panel, panel}, 0);
  pieces_.sum_areas({&area, 1});
  return fit_work(Samples(values.data()), area, surface_.usage.tolerance,
                  surface_.survey.usual_density * heights.width(), polynomials);
}

}  // namespace sweepsim::field
