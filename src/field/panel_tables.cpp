#include <fmt/core.h>

#include "patch.hpp"
#include "short_cut.hpp"
#include "sweepsim/field/simd.hpp"

namespace sweepsim::field {
namespace {

constexpr int max_panels = 2048;

/// Equal panels and slabs over the whole region. It is fixed before the run, whatever the ranks own.
struct Lattice {
  Interval positions;
  double top = 0;  // of the bars' lower ends
  double overlap = 0;
  int panels = 1;
  int slabs = 1;

  [[nodiscard]] double edge(int k) const { return positions.lo + positions.width() * k / panels; }
  [[nodiscard]] Interval panel(int k) const { return {edge(k), edge(k + 1)}; }

  /// A slab reaches into the next, so that a window never straddles two.
  [[nodiscard]] Interval slab(int k) const {
    return {top * k / slabs, std::min(top, top * (k + 1) / slabs + overlap)};
  }
  [[nodiscard]] int slab_of(double y) const { return std::min(slabs - 1, int(y / top * slabs)); }
};

SWEEPSIM_VECTORISED void differences(const double* values, std::size_t count, double* __restrict out) {
  for (std::size_t i = 0; i < count; ++i) out[i] = values[i + 1] - values[i];
}

class PanelTables final : public ShortCut {
 public:
  PanelTables(const Lattice& lattice, const Demand& demand, Quadrature& quadrature)
      : lattice_(lattice),
        demand_(demand),
        quadrature_(quadrature),
        cells_(lattice.panels),
        primitive_(demand.max_strips + 1 + padding) {
    for (int k = 0; k <= lattice.panels; ++k) edges_.push_back(lattice.edge(k));
    crossings_.reserve(demand.max_strips + 1);
  }

  void begin_window(Interval heights) override { slab_ = lattice_.slab_of(heights.lo); }

  bool measure(double y, Strips strips, double* line, double* bar) override {
    bool incomplete = false;
    int previous = -1;
    crossings_.clear();
    for (std::size_t first = 0; first <= strips.count;) {
      const int panel = panel_of(strips.position[first]);
      const Patch::Slice* here = slice(panel, y);
      if (first > 0 && (panel != previous || here == nullptr)) {
        crossings_.emplace_back(first - 1, between(previous, panel, y));
        incomplete |= std::isnan(crossings_.back().second);
      }
      if (here != nullptr) {
        first += evaluate_leading(here->polynomials, strips.position + first, strips.count + 1 - first,
                                  primitive_.data() + first, bar + first);
      } else {
        const Interval bounds = lattice_.panel(panel);
        do {
          primitive_[first] = bar[first] = missing;
          ++first;
        } while (first <= strips.count && panel >= 0 && strips.position[first] >= bounds.lo &&
                 strips.position[first] < bounds.hi);
        incomplete = true;
      }
      previous = panel;
    }
    differences(primitive_.data(), strips.count, line);
    for (const auto& [strip, amount] : crossings_) line[strip] += amount;
    return incomplete;
  }

  [[nodiscard]] bool proves_smoothness() const override { return true; }

  [[nodiscard]] std::string name() const override {
    return fmt::format("polynomials on {} x {} patches", lattice_.panels, lattice_.slabs);
  }

 private:
  struct Cell {
    Patch patch;
    int slab = -1;
    bool good = false;
  };

  /// -1 outside all panels.
  [[nodiscard]] int panel_of(double position) const {
    if (!(position >= edges_.front() && position < edges_.back())) return -1;
    const int k = std::min(lattice_.panels - 1, int((position - edges_.front()) * panels_per_position_));
    return position < edges_[k] ? k - 1 : position >= edges_[k + 1] ? k + 1 : k;
  }

  /// Fits the patch on first use. Null where the fit does not hold.
  const Patch::Slice* slice(int panel, double y) {
    if (panel < 0) return nullptr;
    Cell& cell = cells_[panel];
    if (cell.slab != slab_) {
      cell.slab = slab_;
      cell.good = cell.patch.fit(lattice_.panel(panel), lattice_.slab(slab_), demand_, quadrature_).good();
    }
    return cell.good ? &cell.patch.slice(y) : nullptr;
  }

  /// Each panel's primitive has its own zero. This is what a strip gains by starting in `from` and ending in
  /// `to`.
  double between(int from, int to, double y) {
    if (from < 0 || to < from) return missing;
    double sum = 0;
    for (int panel = from; panel <= to; ++panel) {
      const Patch::Slice* here = slice(panel, y);
      if (here == nullptr) return missing;
      sum += (panel < to ? here->at_end : 0) - (panel > from ? here->at_start : 0);
    }
    return sum;
  }

  Lattice lattice_;
  Demand demand_;
  Quadrature& quadrature_;
  std::vector<Cell> cells_;
  std::vector<double> edges_;
  double panels_per_position_ = lattice_.panels / lattice_.positions.width();
  int slab_ = 0;
  Buffer primitive_;
  std::vector<std::pair<std::size_t, double>> crossings_;
};

/// Of a spread of patches, the shares that fail for each reason.
struct Trial {
  double too_wide = 0;
  double too_tall = 0;
  double not_smooth = 0;
  double failed = 0;
};

Trial try_lattice(const Lattice& lattice, const Demand& demand, Quadrature& quadrature) {
  const int columns = std::min(lattice.panels, 4);
  const int rows = std::min(lattice.slabs, 4);
  const double share = 1.0 / (columns * rows);
  Trial trial;
  Patch patch;
  for (int column = 0; column < columns; ++column) {
    for (int row = 0; row < rows; ++row) {
      const auto verdict =
          patch.fit(lattice.panel(column * (lattice.panels - 1) / std::max(1, columns - 1)),
                    lattice.slab(row * (lattice.slabs - 1) / std::max(1, rows - 1)), demand, quadrature);
      trial.too_wide += verdict.too_wide ? share : 0;
      trial.too_tall += verdict.too_tall ? share : 0;
      trial.not_smooth += verdict.not_smooth ? share : 0;
      trial.failed += verdict.good() ? 0 : share;
    }
  }
  return trial;
}

}  // namespace

std::unique_ptr<ShortCut> make_panel_tables(const Terrain& terrain, const Demand& demand,
                                            Quadrature& quadrature) {
  const Region& region = terrain.region;
  Interval positions = region.follow_walls ? region.span(0) : terrain.survey.x_range;
  positions.hi += 1e-9 * positions.width() + 1e-15 * positions.magnitude();  // the right wall lies inside
  Lattice lattice{positions, region.length - demand.bar_length, demand.window_rise * (1 + 1e-9)};
  // Narrower panels need fewer terms, which pays where they still hold many strips each.
  while (lattice.panels < max_panels && std::int64_t{2048} * lattice.panels <= demand.agents)
    lattice.panels *= 2;
  // Small patches keep down the number of strips that share one with a step, a kink or a narrow peak.
  const bool has_spots =
      !terrain.survey.smooth || terrain.survey.rate_x * positions.width() > 64 * lattice.panels;
  if (has_spots) lattice.panels = std::min(max_panels, 4 * lattice.panels);

  // A fit costs about as much as sampling this many strips for a step.
  constexpr double fit_cost = 500;
  const auto affordable = [&](const Lattice& finer) {
    const double steps_a_slab = finer.top / finer.slabs / demand.step_rise;
    return finer.panels <= std::clamp<std::int64_t>(demand.agents / 8, 128, max_panels) &&
           steps_a_slab >= 8 && finer.panels * fit_cost <= steps_a_slab * (double(demand.agents) / 2 + 200);
  };
  for (;;) {
    const Trial trial = try_lattice(lattice, demand, quadrature);
    Lattice finer = lattice;
    const bool isolate = trial.not_smooth > 0 || (has_spots && lattice.slabs < 32);
    if (trial.too_wide > 0 || (trial.not_smooth > 0 && lattice.panels < 16)) finer.panels *= 2;
    if (trial.too_tall > 0 || isolate) finer.slabs *= 2;
    if ((finer.panels == lattice.panels && finer.slabs == lattice.slabs) || !affordable(finer)) {
      if (trial.failed > 0.5) return nullptr;
      return std::make_unique<PanelTables>(lattice, demand, quadrature);
    }
    lattice = finer;
  }
}

}  // namespace sweepsim::field
