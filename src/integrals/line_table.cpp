#include "line_table.hpp"

#include <cassert>

namespace sweepsim::field {
namespace {

constexpr std::size_t chunk = 16;
using Chunk = std::array<double, chunk>;

/// The work from the panel's middle, and its slope in t.
[[gnu::always_inline]] inline void read(const PanelPolynomials& panel, const Chunk& t, Chunk& work,
                                        Chunk& slope) {
  work = slope = {};
  for (int power = panel.terms - 1; power >= 0; --power) {
    const double coefficient = panel.coefficients[2 * power];
    for (std::size_t i = 0; i < chunk; ++i) {
      const double sum = work[i] + coefficient;
      slope[i] = slope[i] * t[i] + sum;
      work[i] = sum * t[i];
    }
  }
}

/// Turns positions into the work to their left. It overwrites up to a chunk past the end.
SWEEPSIM_VECTORISED void read_work(const PanelPolynomials& panel, double before,
                                   std::span<const double> positions, double* out) {
  const double scale = 2 / panel.panel.width();
  const double middle = panel.panel.middle();
  for (std::size_t first = 0; first < positions.size(); first += chunk) {
    Chunk t{};
    Chunk work;
    Chunk slope;
    std::copy_n(&positions[first], std::min(chunk, positions.size() - first), t.begin());
    for (double& value : t) value = (value - middle) * scale;
    read(panel, t, work, slope);
    for (std::size_t i = 0; i < chunk; ++i) out[first + i] = work[i] + (before - panel.at_start);
  }
}

/// The reverse, by Newton's method, with `bare` added to the density. `before` includes that.
SWEEPSIM_VECTORISED void find_positions(const PanelPolynomials& panel, double before, const Slide& slide,
                                        std::span<const double> goals, double* out) {
  const double half = panel.panel.width() / 2;
  const double bare = slide.bare * half;
  const double at_middle = before + bare - panel.at_start;
  const double scale = 2 / (panel.at_end - panel.at_start + 2 * bare);
  for (std::size_t first = 0; first < goals.size(); first += chunk) {
    Chunk t;
    Chunk work;
    Chunk slope;
    const double* goal = &goals[first];
    for (std::size_t i = 0; i < chunk; ++i) t[i] = (goal[i] - before) * scale - 1;
    for (int round = 0; round < 2; ++round) {
      read(panel, t, work, slope);
      for (std::size_t i = 0; i < chunk; ++i)
        t[i] -= (work[i] + bare * t[i] + (at_middle - goal[i])) / (slope[i] + bare);
    }
    read(panel, t, work, slope);
    for (std::size_t i = 0; i < chunk; ++i) {
      const double excess = work[i] + bare * t[i] + (at_middle - goal[i]);
      const int holds = int(std::abs(excess) <= slide.allowance) & int(std::abs(t[i]) <= 1);
      out[first + i] = panel.panel.middle() + half * t[i] + (holds != 0 ? 0 : missing);
    }
  }
}

/// The end of the run of values from `first` that lie in [lo, hi). It has at least the first.
std::size_t end_of_run(std::span<const double> values, std::size_t first, double lo, double hi) {
  std::size_t end = first + 1;
  while (end < values.size() && values[end] >= lo && values[end] < hi) ++end;
  return end;
}

}  // namespace

LineTable::LineTable(const Surface& surface, Pieces& pieces)
    : surface_(surface),
      pieces_(pieces),
      columns_(surface.positions, std::size_t(std::clamp<std::int64_t>(surface.usage.agents / 128, 16, 512))),
      nodes_(columns_.size() * max_terms + padding),
      heights_(nodes_.size()),
      values_(nodes_.size()),
      starts_(surface.usage.max_strips + 1 + padding),
      ends_(starts_.size()) {
  for (Line& line : lines_) {
    line.panels.resize(columns_.size());
    line.work_before.resize(columns_.size() + 1);
  }
  for (std::size_t k = 0; k < columns_.size() * max_terms; ++k) {
    nodes_[k] = std::lerp(columns_.edge(k / max_terms), columns_.edge(k / max_terms + 1),
                          Chebyshev<max_terms>::nodes().shares[k % max_terms]);
  }
}

const LineTable::Line& LineTable::line_at(double y) {
  if (lines_[0].y != y) std::swap(lines_[0], lines_[1]);
  if (lines_[0].y != y) fit(lines_[0], y);
  return lines_[0];
}

void LineTable::fit(Line& line, double y) {
  line.y = y;
  std::ranges::fill(heights_, y);
  pieces_.values().points(nodes_.data(), heights_.data(), columns_.size() * max_terms, values_.data());
  std::vector<double>& work = line.work_before;
  std::ranges::fill(work, 0);
  for (std::size_t k = 0; k < columns_.size(); ++k)
    pieces_.add_line({columns_.edge(k), y}, {columns_.edge(k + 1), y}, k + 1);
  pieces_.sum_lines(work);
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    PanelPolynomials& panel = line.panels[k] = {.panel = {columns_.edge(k), columns_.edge(k + 1)}};
    if (!fit_work(Samples(&values_[k * max_terms]), work[k + 1], surface_.usage.tolerance,
                  surface_.survey.usual_density, panel))
      panel.terms = 0;
    work[k + 1] = work[k] + (panel.terms > 0 ? panel.at_end - panel.at_start : work[k + 1]);
  }
}

void LineTable::find_work(const Line& line, std::span<const double> positions, double* work) const {
  assert(positions.size() + padding <= starts_.size());
  for (std::size_t first = 0, end = 1; first < positions.size(); first = end++) {
    work[first] = missing;
    if (!columns_.hold(positions[first])) continue;
    const std::size_t k = columns_.of(positions[first]);
    const PanelPolynomials& panel = line.panels[k];
    end = end_of_run(positions, first, panel.panel.lo, panel.panel.hi);
    read_work(panel, panel.terms > 0 ? line.work_before[k] : missing, positions.subspan(first, end - first),
              work + first);
  }
}

void LineTable::between(double y, std::span<const double> from, std::span<const double> to,
                        std::span<double> out) {
  const Line& line = line_at(y);
  const bool are_strips = to.data() == from.data() + 1;
  find_work(line, {from.data(), from.size() + (are_strips ? 1 : 0)}, starts_.data());
  if (!are_strips) find_work(line, to, ends_.data());
  const double* ends = are_strips ? &starts_[1] : ends_.data();
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = ends[i] - starts_[i];
}

void LineTable::slide(const Slide& slide, std::span<const double> from, std::span<double> to) {
  const Line& line = line_at(slide.y);
  find_work(line, from, starts_.data());
  const std::span goals(starts_.data(), from.size());
  for (std::size_t i = 0; i < goals.size(); ++i) goals[i] += slide.bare * from[i] + slide.work[i];
  const auto before = [&](std::size_t k) { return line.work_before[k] + slide.bare * columns_.edge(k); };
  std::size_t k = 0;
  for (std::size_t first = 0, end = 1; first < goals.size(); first = end++) {
    ends_[first] = missing;
    if (!(goals[first] >= before(0) && goals[first] < before(columns_.size()))) continue;
    while (goals[first] >= before(k + 1)) ++k;
    while (goals[first] < before(k)) --k;
    end = end_of_run(goals, first, before(k), before(k + 1));
    const PanelPolynomials& panel = line.panels[k];
    find_positions(panel, panel.terms > 0 ? before(k) : missing, slide, goals.subspan(first, end - first),
                   &ends_[first]);
  }
  std::copy_n(ends_.begin(), to.size(), to.begin());
}

}  // namespace sweepsim::field
