#include "integral_kinds.hpp"
#include "short_cut.hpp"
#include "sweepsim/field/simd.hpp"

namespace sweepsim::field {
namespace {

SWEEPSIM_VECTORISED bool moves_within(const double* before, const double* after, std::size_t count,
                                      double limit) {
  std::int64_t good = 0;
  for (std::size_t i = 0; i < count; ++i) good += std::int64_t(std::abs(after[i] - before[i]) <= limit);
  return good == std::int64_t(count);
}

/// Three tiers: a short cut, then checked fixed rules, then adaptive quadrature.
class FormulaIntegrals final : public Integrals {
 public:
  FormulaIntegrals(const Terrain& terrain, const Demand& demand)
      : region_(terrain.region),
        demand_(demand),
        quadrature_(region_.density_by_position(terrain.density), terrain.survey.density.hi,
                    [this](Point point) { return is_inside(point); }),
        sampler_(terrain, demand, quadrature_),
        short_cut_(make_panel_tables(terrain, demand, quadrature_)),
        left_wall_(region_.left.formula()),
        right_wall_(region_.right.formula()),
        fell_back_(demand.max_strips) {
    if (!short_cut_) short_cut_ = make_paired_stages(terrain.survey, demand, sampler_);
    walls_always_smooth_ = region_.follow_walls || (is_gentle(left_wall_, {0, region_.length}) &&
                                                    is_gentle(right_wall_, {0, region_.length}));
  }

  void begin_window(Interval heights) override { short_cut_->begin_window(heights); }

  void begin_tile() override {
    short_cut_->begin_tile();
    if (std::exchange(any_fell_back_, false)) std::ranges::fill(fell_back_, 0);
  }

  void measure(double y, Strips strips, double* line, double* bar) override {
    const bool incomplete = short_cut_->measure(y, strips, line, bar);
    if (strips.starts_at_wall) bar[0] = 0;
    if (strips.ends_at_wall) bar[strips.count] = 0;
    if (short_cut_->proves_smoothness() && (incomplete || any_fell_back_)) {
      any_fell_back_ = true;
      for (std::size_t i = 0; i < strips.count; ++i) {
        fell_back_[i] = std::isnan(line[i]) ? just_now : std::min(fell_back_[i], in_this_step);
      }
    }
    if (!incomplete) return;
    sampler_.fill_lines(y + demand_.bar_length, strips, line);
    sampler_.fill_bars(y, strips.position, strips.count + 1, bar);
  }

  bool find_rough(Interval step, Strips before, const double* after, std::uint8_t* rough) override {
    const Interval heights{step.lo, step.hi + demand_.bar_length};
    bool found = false;
    const auto mark = [&](std::size_t i) {
      if (!std::exchange(found, true)) std::fill_n(rough, before.count, 0);
      rough[i] = 1;
    };
    const auto calm = [&](std::size_t first, std::size_t end) {
      const double* start = before.position;
      const Interval x =
          hull(Interval::spanning(start[first], start[end]), Interval::spanning(after[first], after[end]));
      return sampler_.passes(x, heights, end - first > 1, [&](const Enclosure& box, double limit) {
        return box.rate[1] * step.width() <= limit &&
               moves_within(start + first, after + first, end - first + 1, limit / box.rate[0]) &&
               gaps_within(start + first, end - first, infinity) &&
               gaps_within(after + first, end - first, infinity);
      });
    };
    if (!short_cut_->proves_smoothness()) {
      bisect_failures(0, before.count, calm, mark);
    } else if (any_fell_back_) {
      for_each_run(
          before.count, [&](std::size_t i) { return fell_back_[i] != 0; },
          [&](std::size_t first, std::size_t end) { bisect_failures(first, end, calm, mark); });
      next_step(before.count);
    }
    if (!walls_always_smooth_) {
      const Interval tops{step.lo + demand_.bar_length, heights.hi};
      if (before.starts_at_wall && !is_gentle(left_wall_, tops)) mark(0);
      if (before.ends_at_wall && !is_gentle(right_wall_, tops)) mark(before.count - 1);
    }
    return found;
  }

  void lines(double y, Strips strips, double* out) override {
    std::fill_n(out, strips.count, missing);
    sampler_.fill_lines(y, strips, out);
  }

  double line(double y, double from, double to) override { return quadrature_.line(y, from, to); }

  void areas(Interval heights, Strips bottom, const double* top, double* out) override {
    sampler_.areas(heights, bottom, top, out);
    for (std::size_t i = 0; i < bottom.count; ++i) {
      Side left{bottom.position[i], top[i]};
      Side right{bottom.position[i + 1], top[i + 1]};
      if (!region_.follow_walls) {
        if (i == 0 && bottom.starts_at_wall) left = {0, 0, &region_.left, &left_wall_};
        if (i + 1 == bottom.count && bottom.ends_at_wall) right = {0, 0, &region_.right, &right_wall_};
      }
      if (!std::isfinite(out[i]) || left.wall != nullptr || right.wall != nullptr) {
        out[i] = quadrature_.area(heights, sampler_.within_reach(left), sampler_.within_reach(right));
      }
    }
  }

  [[nodiscard]] std::optional<BadValue> bad_density() const override {
    std::optional<BadValue> bad = quadrature_.bad_value();
    if (bad) {
      const Chart chart = region_.chart(bad->where.y);
      bad = {{chart.x(bad->where.x), bad->where.y}, bad->value / chart.scale};
    }
    return bad;
  }

  [[nodiscard]] bool gave_up() const override { return quadrature_.gave_up(); }
  [[nodiscard]] std::string method() const override { return short_cut_->name(); }

 private:
  /// A point within rounding of a wall is not: a density may well be undefined just beyond it.
  [[nodiscard]] bool is_inside(Point point) const {
    const Interval span = region_.span(point.y);
    const double margin = 1e-12 * (span.width() + span.magnitude());
    return point.x > span.lo + margin && point.x < span.hi - margin && point.y > 1e-12 * region_.length &&
           point.y < (1 - 1e-12) * region_.length;
  }

  bool is_gentle(Inspector& wall, Interval heights) const {
    const Enclosure box = wall.enclose({}, heights);
    return box.smooth() && box.rate[1] * demand_.step_rise <= 1;
  }

  /// A step's last measurement may also serve as the next one's first.
  void next_step(std::size_t strips) {
    any_fell_back_ = false;
    for (std::size_t i = 0; i < strips; ++i) {
      fell_back_[i] = fell_back_[i] == just_now ? in_this_step : 0;
      any_fell_back_ |= fell_back_[i] != 0;
    }
  }

  static constexpr std::uint8_t in_this_step = 1;
  static constexpr std::uint8_t just_now = 2;

  const Region& region_;
  Demand demand_;
  Quadrature quadrature_;
  Sampler sampler_;
  std::unique_ptr<ShortCut> short_cut_;
  Inspector left_wall_;
  Inspector right_wall_;
  bool walls_always_smooth_ = true;
  std::vector<std::uint8_t> fell_back_;  // when each strip last did
  bool any_fell_back_ = false;
};

}  // namespace

std::unique_ptr<Integrals> make_formula_integrals(const Terrain& terrain, const Demand& demand) {
  return std::make_unique<FormulaIntegrals>(terrain, demand);
}

std::unique_ptr<Integrals> make_integrals(const Terrain& terrain, const Demand& demand) {
  return terrain.map ? make_mosaic_integrals(terrain, demand) : make_formula_integrals(terrain, demand);
}

}  // namespace sweepsim::field
