#include <cassert>

#include "band_table.hpp"
#include "line_table.hpp"
#include "methods.hpp"
#include "wall_strips.hpp"

namespace sweepsim::field {
namespace {

/// A short cut where it holds, and pieces elsewhere.
class FormulaSensor final : public Sensor {
 public:
  FormulaSensor(const Terrain& terrain, const Usage& usage, ShortCutMaker make_short_cut)
      : region_(terrain.region),
        surface_(terrain, usage),
        setting_(setting(terrain, usage)),
        pieces_(surface_.density, setting_),
        short_cut_(make_short_cut != nullptr ? make_short_cut(surface_, pieces_) : nullptr),
        reach_(surface_.positions + Interval{-surface_.positions.width(), surface_.positions.width()}),
        is_gentle_(terrain.survey.smooth &&
                   std::max(terrain.survey.rate_x, terrain.survey.rate_y / surface_.features_a_step) *
                           usage.step_rise <=
                       1) {
    if (make_short_cut == make_tables && usage.agents >= 1024) band_.emplace(surface_, pieces_);
    if (make_short_cut == make_tables && usage.agents >= 256 && usage.slides)
      line_.emplace(surface_, pieces_);
    if (!region_.follow_walls &&
        !(region_.left.formula().is_constant() && region_.right.formula().is_constant()))
      walls_.emplace(terrain, usage.tolerance, surface_.strip_width, setting_.max_boxes);
  }

  void begin_tile(Interval window, Strips strips) override {
    if (short_cut_) short_cut_->begin_tile(window, strips);
  }

  void sense(double y, const Strips& strips, std::span<double> line, std::span<double> bar) override {
    assert(line.size() == strips.count && bar.size() == strips.count + 1);
    const bool is_complete = short_cut_ && short_cut_->sense(y, strips, line, bar);
    if (!short_cut_) {
      std::ranges::fill(line, missing);
      std::ranges::fill(bar, missing);
    }
    if (strips.starts_at_wall) bar.front() = 0;
    if (strips.ends_at_wall) bar.back() = 0;
    if (is_complete) return;
    const double top = y + surface_.usage.bar_length;
    const double* position = strips.position;
    fill(line, [&](std::size_t i) { add_line({position[i], top}, {position[i + 1], top}, i, line); });
    fill(bar, [&](std::size_t i) { add_line({position[i], y}, {position[i], top}, i, bar); });
  }

  Panel panel_at(double y, double position) override {
    return short_cut_ ? short_cut_->panel_at(y, position) : no_panels;
  }

  bool find_rough(const Stride& stride, std::span<std::uint8_t> rough) override {
    assert(rough.size() == stride.before.count);
    if (is_gentle_) return false;
    bool found = false;
    if (!short_cut_) std::ranges::fill(rough, 1);
    if (!short_cut_ || short_cut_->find_doubtful(stride, rough)) {
      for (std::size_t i = 0; i < rough.size(); ++i) {
        if (rough[i] != 0 && is_smooth(stride, i)) rough[i] = 0;
        found |= rough[i] != 0;
      }
    }
    const Interval tops = stride.rise + Interval{surface_.usage.bar_length, surface_.usage.bar_length};
    for (const bool is_left : {true, false}) {
      const bool is_here = is_left ? stride.before.starts_at_wall : stride.before.ends_at_wall;
      if (!is_here || !walls_ || walls_->is_gentle(is_left, tops, surface_.usage.step_rise)) continue;
      if (!std::exchange(found, true)) std::ranges::fill(rough, 0);
      (is_left ? rough.front() : rough.back()) = 1;
    }
    return found;
  }

  void lines_between(double y, std::span<const double> from, std::span<const double> to,
                     std::span<double> out) override {
    assert(from.size() == out.size() && to.size() == out.size());
    if (line_) {
      line_->between(y, from, to, out);
    } else {
      std::ranges::fill(out, missing);
    }
    if (!any_missing(out)) return;
    fill(out, [&](std::size_t i) { add_line({from[i], y}, {to[i], y}, i, out); });
  }

  void slide_quickly(const Slide& slide, std::span<const double> from, std::span<double> to) override {
    line_ ? line_->slide(slide, from, to) : Sensor::slide_quickly(slide, from, to);
  }

  void areas(Interval heights, Strips bottom, const double* top, double* out) override {
    if (!band_ || top != bottom.position) return Sensor::areas(heights, bottom, top, out);
    band_->areas(heights, bottom, {out, bottom.count});
    if (walls_ && bottom.starts_at_wall) out[0] = missing;
    if (walls_ && bottom.ends_at_wall) out[bottom.count - 1] = missing;
    fill_areas(heights, bottom, top, {out, bottom.count});
  }

  void fill_areas(Interval heights, Strips bottom, const double* top, std::span<double> out) override {
    assert(out.size() == bottom.count);
    if (!any_missing(out)) return;
    for (std::size_t i = 0; i < out.size(); ++i) {
      if (!std::isnan(out[i])) continue;
      const Trapezoid shape{heights,
                            {reached(bottom.position[i]), reached(bottom.position[i + 1])},
                            {reached(top[i]), reached(top[i + 1])}};
      if (std::isnan(shape.bottom.width() + shape.top.width())) continue;
      const bool left_is_wall = i == 0 && bottom.starts_at_wall;
      const bool right_is_wall = i + 1 == out.size() && bottom.ends_at_wall;
      if (walls_ && (left_is_wall || right_is_wall)) {
        out[i] = walls_->area(shape, left_is_wall, right_is_wall);
      } else {
        out[i] = 0;
        pieces_.add_area(shape, i);
        if (pieces_.is_full()) pieces_.sum_areas(out);
      }
    }
    pieces_.sum_areas(out);
  }

  [[nodiscard]] std::optional<BadValue> bad_density() const override {
    std::optional<BadValue> bad = pieces_.bad_value();
    if (bad) {
      const Chart chart = region_.chart(bad->where.y);
      bad = {{chart.x(bad->where.x), bad->where.y}, bad->value / chart.scale};
    }
    return bad;
  }

  [[nodiscard]] bool gave_up() const override { return pieces_.gave_up() || (walls_ && walls_->gave_up()); }
  [[nodiscard]] std::string method() const override { return short_cut_ ? short_cut_->name() : "pieces"; }

 private:
  Pieces::Setting setting(const Terrain& terrain, const Usage& usage) const {
    Pieces::Setting chosen = setting_for(terrain, usage);
    // A point within rounding of a wall is not inside: a density may well be undefined just beyond it.
    chosen.counts = [&region = region_](Point point) {
      const Interval span = region.span(point.y);
      const double margin = 1e-12 * (span.width() + span.magnitude());
      return point.x > span.lo + margin && point.x < span.hi - margin && point.y > 1e-12 * region.length &&
             point.y < (1 - 1e-12) * region.length;
    };
    return chosen;
  }

  /// Bounds the work spent on a run whose bars have already left the region.
  [[nodiscard]] double reached(double position) const { return std::clamp(position, reach_.lo, reach_.hi); }

  void add_line(Point from, Point to, std::size_t i, std::span<double> sums) {
    sums[i] = std::isnan(from.x + to.x) ? missing : 0;
    if (sums[i] == 0) pieces_.add_line({reached(from.x), from.y}, {reached(to.x), to.y}, i);
    if (pieces_.is_full()) pieces_.sum_lines(sums);
  }

  template <class Add>
  void fill(std::span<double> sums, const Add& add) {
    for (std::size_t i = 0; i < sums.size(); ++i) {
      if (!std::isfinite(sums[i])) add(i);
    }
    pieces_.sum_lines(sums);
  }

  bool is_smooth(const Stride& stride, std::size_t i) {
    const Interval left = Interval::spanning(stride.before.position[i], stride.after[i]);
    const Interval right = Interval::spanning(stride.before.position[i + 1], stride.after[i + 1]);
    const Box box{hull(left, right), {stride.rise.lo, stride.rise.hi + surface_.usage.bar_length}};
    const double move = std::max(left.width(), right.width());
    // A bar that has run off is about to end the run.
    if (!reach_.contains(box.x.lo) || !reach_.contains(box.x.hi)) return true;
    return pieces_.atlas().find(box, [&](const Enclosure& found) {
      return found.smooth() && surface_.is_slow(found.rate, move);
    }) != nullptr;
  }

  const Region& region_;
  Surface surface_;
  Pieces::Setting setting_;
  Pieces pieces_;
  std::unique_ptr<ShortCut> short_cut_;
  std::optional<BandTable> band_;
  std::optional<LineTable> line_;
  std::optional<WallStrips> walls_;
  Interval reach_;
  bool is_gentle_;  // every step is smooth
};

}  // namespace

std::unique_ptr<Sensor> make_formula_sensor(const Terrain& terrain, const Usage& usage,
                                            ShortCutMaker short_cut) {
  return std::make_unique<FormulaSensor>(terrain, usage, short_cut);
}

}  // namespace sweepsim::field
