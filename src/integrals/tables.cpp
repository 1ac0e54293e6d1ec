#include <fmt/core.h>

#include <bit>

#include "patch.hpp"

namespace sweepsim::field {
namespace {

/// Where the bars stand before and after a step, and the furthest that one moves.
struct Travel {
  Interval positions;
  double move = 0;
};

SWEEPSIM_VECTORISED Travel travel_of(const double* before, const double* after, std::size_t bars) {
  double least = infinity;
  double most = -infinity;
  double move = 0;
#pragma omp simd reduction(min : least) reduction(max : most, move)
  for (std::size_t i = 0; i < bars; ++i) {
    const double from = before[i];
    const double to = after[i];
    least = std::min(least, std::min(from, to));
    most = std::max(most, std::max(from, to));
    move = std::max(move, std::abs(to - from));
  }
  return {{least, most}, move};
}

/// Cells are halved, in width or in height, until a patch fits them or they are too small to pay. That
/// depends on the scenario alone, and is done when a strip first comes by.
class Tables final : public ShortCut {
 public:
  Tables(const Surface& surface, Pieces& pieces)
      : surface_(surface),
        pieces_(pieces),
        columns_(surface.positions, std::bit_floor(std::size_t(most_panels(surface.usage.agents)))),
        windows_(std::int64_t(surface.top / surface.usage.window_rise) + 1),
        cells_(2 * columns_.size()),
        patches_(std::allocator<Patch>().allocate(cells_.size())) {
    // Narrower panels need fewer terms, which pays where they still hold many strips each.
    const auto agents = std::size_t(surface.usage.agents);
    roots_ = std::clamp<std::size_t>(std::bit_floor(agents / 1024), 1, columns_.size());
    // To set an edge apart, a cell must still serve some hundreds of agent-steps.
    cells_at_an_edge_ = std::clamp<std::size_t>(std::bit_floor(agents / 32), 8, columns_.size());
    windows_at_an_edge_ = std::max<std::int64_t>(1, std::int64_t(32 * cells_at_an_edge_ / agents));
    Patch::prepare();
  }
  Tables(const Tables&) = delete;
  Tables& operator=(const Tables&) = delete;
  ~Tables() override { std::allocator<Patch>().deallocate(patches_, cells_.size()); }

  void begin_tile(Interval window, Strips /*strips*/) override {
    window_ = std::min(windows_ - 1, std::int64_t(window.middle() / surface_.usage.window_rise));
  }

  Panel panel_at(double y, double position) override {
    if (!columns_.hold(position)) return {};
    const std::size_t leaf = leaf_at(position);
    return {cells_[leaf].panel, cells_[leaf].verdict.good() ? &patches_[leaf].slice(y) : nullptr};
  }

  bool sense(double y, const Strips& strips, std::span<double> line, std::span<double> bar) override {
    return read_panels([&](double position) { return panel_at(y, position); }, strips, line, bar);
  }

  bool find_doubtful(const Stride& stride, std::span<std::uint8_t> doubtful) override {
    const double* before = stride.before.position;
    if (is_smooth(travel_of(before, stride.after, doubtful.size() + 1))) return false;
    for (std::size_t i = 0; i < doubtful.size(); ++i) {
      const Interval left = Interval::spanning(before[i], stride.after[i]);
      const Interval right = Interval::spanning(before[i + 1], stride.after[i + 1]);
      doubtful[i] = is_smooth({hull(left, right), std::max(left.width(), right.width())}) ? 0 : 1;
    }
    return true;
  }

  [[nodiscard]] std::string name() const override {
    return fmt::format("tables on {} to {} panels", roots_, columns_.size());
  }

 private:
  /// Cell k has the halves 2k and 2k + 1.
  struct Cell {
    std::int64_t first_window = 0;
    std::int64_t end_window = 0;
    Interval panel;
    Patch::Verdict verdict;
    bool is_halved = false;
  };

  [[nodiscard]] bool is_current(const Cell& cell) const {
    return cell.first_window <= window_ && window_ < cell.end_window;
  }

  std::size_t leaf_at(double position) {
    // Bars ask in order, and step back at the border of two panels.
    for (const std::size_t near : {last_leaf_, last_leaf_ + 1, last_leaf_ - 1}) {
      if (near >= cells_.size()) continue;
      const Cell& cell = cells_[near];
      if (position >= cell.panel.lo && position < cell.panel.hi && is_current(cell) && !cell.is_halved)
        return last_leaf_ = near;
    }
    const std::size_t column = columns_.of(position);
    Cell whole{0, windows_};
    const Cell* parent = &whole;
    for (std::size_t count = roots_;; count *= 2) {
      const int levels_below = std::countr_zero(columns_.size()) - std::countr_zero(count);
      const std::size_t span = std::size_t{1} << levels_below;
      const std::size_t index = count + (column >> levels_below);
      Cell& cell = cells_[index];
      if (!is_current(cell)) {
        const std::size_t first = column / span * span;
        cell = {
            parent->first_window, parent->end_window, {columns_.edge(first), columns_.edge(first + span)}};
        fit(cell, *std::construct_at(&patches_[index]), count);
      }
      if (!cell.is_halved) return last_leaf_ = index;
      parent = &cell;
    }
  }

  /// `count` cells of this width fill a row.
  void fit(Cell& cell, Patch& patch, std::size_t count) {
    for (;;) {
      const double rise = surface_.usage.window_rise;
      const Interval slab{double(cell.first_window) * rise,
                          std::min(surface_.top, double(cell.end_window) * rise)};
      cell.verdict = patch.fit(cell.panel, slab, surface_, pieces_);
      const bool at_edge = cell.verdict.not_smooth;
      const std::int64_t windows = cell.end_window - cell.first_window;
      const std::int64_t shorter = cell.verdict.too_tall ? windows / (at_edge ? windows_at_an_edge_ : 1) : 0;
      const auto narrower =
          std::int64_t(cell.verdict.too_wide ? (at_edge ? cells_at_an_edge_ : columns_.size()) / count : 0);
      cell.is_halved = narrower >= 2 && narrower >= shorter;
      if (cell.is_halved || shorter < 2) return;
      const std::int64_t middle = cell.first_window + windows / 2;
      (window_ < middle ? cell.end_window : cell.first_window) = middle;
    }
  }

  bool is_smooth(const Travel& travel) {
    if (!columns_.hold(travel.positions.lo) || !columns_.hold(travel.positions.hi)) return false;
    for (double position = travel.positions.lo; position <= travel.positions.hi;) {
      const Cell& cell = cells_[leaf_at(position)];
      if (!cell.verdict.good() || !surface_.is_slow(cell.verdict.rate, travel.move)) return false;
      position = cell.panel.hi;
    }
    return true;
  }

  const Surface& surface_;
  Pieces& pieces_;
  Columns columns_;
  std::int64_t windows_;
  std::vector<Cell> cells_;
  Patch* patches_;  // most are never touched, and take no memory
  std::size_t roots_ = 1;
  std::size_t cells_at_an_edge_ = 1;
  std::int64_t windows_at_an_edge_ = 1;
  std::int64_t window_ = 0;
  std::size_t last_leaf_ = 0;
};

}  // namespace

std::unique_ptr<ShortCut> make_tables(const Surface& surface, Pieces& pieces) {
  return std::make_unique<Tables>(surface, pieces);
}

}  // namespace sweepsim::field
