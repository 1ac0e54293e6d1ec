#include "line_table.hpp"

namespace sweepsim::field {

LineTable::LineTable(const Surface& surface, Pieces& pieces)
    : surface_(surface),
      pieces_(pieces),
      columns_(surface.positions, std::size_t(std::clamp<std::int64_t>(surface.usage.agents / 128, 16, 512))),
      per_width_(double(columns_.size()) / (columns_.edge(columns_.size()) - columns_.edge(0))),
      positions_(columns_.size() * max_terms + padding),
      values_(positions_.size()),
      totals_(columns_.size()) {
  for (Line& line : lines_) line.cells.resize(columns_.size());
  for (std::size_t k = 0; k < columns_.size() * max_terms; ++k) {
    positions_[k] = std::lerp(columns_.edge(k / max_terms), columns_.edge(k / max_terms + 1),
                              Chebyshev<max_terms>::nodes().shares[k % max_terms]);
  }
}

void LineTable::fit(Line& line, double y) {
  line.y = y;
  pieces_.values().row(positions_.data(), y, columns_.size() * max_terms, values_.data());
  std::ranges::fill(totals_, 0);
  for (std::size_t k = 0; k < columns_.size(); ++k)
    pieces_.add_line({columns_.edge(k), y}, {columns_.edge(k + 1), y}, k);
  pieces_.sum_lines(totals_);

  double before = 0;
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    const Interval panel{columns_.edge(k), columns_.edge(k + 1)};
    PanelPolynomials polynomials{.panel = panel};
    const bool holds = fit_work(Samples(&values_[k * max_terms]), totals_[k], surface_.usage.tolerance,
                                surface_.survey.usual_density, polynomials);
    Cell& cell = line.cells[k];
    cell.terms = holds ? polynomials.terms : 0;
    for (int power = 0; power < cell.terms; ++power) cell.work[power] = polynomials.coefficients[2 * power];
    cell.before_middle = before - polynomials.at_start;
    before += holds ? polynomials.at_end - polynomials.at_start : totals_[k];
  }
}

double LineTable::work_to(const Line& line, double position) const {
  const double place = (position - columns_.edge(0)) * per_width_;
  if (!(place >= 0 && place < double(columns_.size()))) return missing;
  const auto k = std::int64_t(place);
  const Cell& cell = line.cells[k];
  if (cell.terms == 0) return missing;
  const double t = 2 * (place - double(k)) - 1;
  double sum = 0;
  for (int power = cell.terms - 1; power >= 0; --power) sum = (sum + cell.work[power]) * t;
  return cell.before_middle + sum;
}

void LineTable::between(double y, std::span<const double> from, std::span<const double> to,
                        std::span<double> out) {
  if (lines_[0].y != y) std::swap(lines_[0], lines_[1]);
  if (lines_[0].y != y) fit(lines_[0], y);
  double last_end = missing;
  double last_work = missing;
  for (std::size_t i = 0; i < out.size(); ++i) {
    const double start = from[i] == last_end ? last_work : work_to(lines_[0], from[i]);
    last_end = to[i];
    last_work = work_to(lines_[0], last_end);
    out[i] = last_work - start;
  }
}

}  // namespace sweepsim::field
