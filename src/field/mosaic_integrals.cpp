#include <fmt/core.h>

#include <array>

#include "integral_kinds.hpp"
#include "quadrature.hpp"

namespace sweepsim::field {
namespace {

/// Exact areas on a mosaic. L and B only steer the bars here, since every step's workload comes from areas,
/// so they are taken from thin slivers.
class MosaicIntegrals final : public Integrals {
 public:
  MosaicIntegrals(const Terrain& terrain, const Demand& demand)
      : region_(terrain.region),
        mosaic_(terrain.map->mosaic),
        bar_length_(demand.bar_length),
        corners_(region_.corner_heights()) {
    if (terrain.density.is_constant()) {
      factor_ = terrain.density(0, 0);
    } else {
      quadrature_.emplace(terrain.density, terrain.survey.density.hi, [](Point /*inside*/) { return true; });
      breaks_.reserve(4 * mosaic_.edges().size() + 4);
      sides_.reserve(mosaic_.edges().size());
    }
    for (auto* array : {&low_, &high_, &sums_, &slivers_, &sliver_areas_})
      array->resize(2 * demand.max_strips + 2 + padding);
  }

  void measure(double y, Strips strips, double* line, double* bar) override {
    const double top = std::min(y + bar_length_, region_.length);
    lines(top, strips, line);

    const double half = 1e-7 * region_.mean_width;
    for (std::size_t i = 0; i <= strips.count; ++i) {
      slivers_[2 * i] = strips.position[i] - half;
      slivers_[2 * i + 1] = strips.position[i] + half;
    }
    add_areas({y, top}, {slivers_.data(), 2 * strips.count + 1}, slivers_.data(), 2, sliver_areas_.data());
    for (std::size_t i = 0; i <= strips.count; ++i) bar[i] = std::max(0.0, sliver_areas_[2 * i] / (2 * half));
    if (strips.starts_at_wall) bar[0] = 0;
    if (strips.ends_at_wall) bar[strips.count] = 0;
  }

  bool find_rough(Interval /*step*/, Strips before, const double* /*after*/, std::uint8_t* rough) override {
    std::fill_n(rough, before.count, 1);
    return true;
  }

  [[nodiscard]] bool always_rough() const override { return true; }

  void lines(double y, Strips strips, double* out) override {
    const double thickness = 1e-7 * region_.length;
    const Interval sliver{std::max(0.0, y - thickness), std::max(y, thickness)};
    areas(sliver, strips, strips.position, out);
    for (std::size_t i = 0; i < strips.count; ++i) out[i] = std::max(0.0, out[i] / sliver.width());
  }

  double line(double y, double from, double to) override {
    const std::array ends{from, to};
    double sum = 0;
    lines(y, {ends.data(), 1}, &sum);
    return sum;
  }

  void areas(Interval heights, Strips bottom, const double* top, double* out) override {
    add_areas(heights, bottom, top, 1, out);
  }

  [[nodiscard]] std::optional<BadValue> bad_density() const override {
    return quadrature_ ? quadrature_->bad_value() : std::nullopt;
  }

  [[nodiscard]] bool gave_up() const override { return quadrature_ && quadrature_->gave_up(); }

  [[nodiscard]] std::string method() const override {
    return fmt::format("exact areas on a map of {} edges", mosaic_.edges().size());
  }

 private:
  /// The areas of every `stride`th strip. A boundary is straight in x between the walls' corners.
  void add_areas(Interval heights, Strips bottom, const double* top, std::size_t stride, double* out) {
    const std::size_t count = bottom.count;
    const auto place = [&](double y, std::vector<double>& x) {
      const Chart chart = region_.chart(y);
      const double share = (y - heights.lo) / heights.width();
      for (std::size_t i = 0; i <= count; ++i) {
        x[i] = chart.x(bottom.position[i] + share * (top[i] - bottom.position[i]));
      }
      if (bottom.starts_at_wall) x[0] = mosaic_.x_range().lo;
      if (bottom.ends_at_wall) x[count] = mosaic_.x_range().hi;
    };
    std::fill_n(out, count, 0);
    auto corner = std::ranges::upper_bound(corners_, heights.lo);
    for (double y = heights.lo; y < heights.hi;) {
      const Interval part{y, corner != corners_.end() && *corner < heights.hi ? *corner++ : heights.hi};
      place(part.lo, low_);
      place(part.hi, high_);
      if (quadrature_) {
        for (std::size_t i = 0; i < count; i += stride) {
          out[i] += formula_area(*quadrature_, {low_[i], part.lo, high_[i], part.hi, 0},
                                 {low_[i + 1], part.lo, high_[i + 1], part.hi, 0});
        }
      } else {
        std::fill_n(sums_.begin(), count + 1, 0);
        mosaic_.add_left_of(part, low_.data(), high_.data(), {sums_.data(), count + 1});
        for (std::size_t i = 0; i < count; i += stride) out[i] += factor_ * (sums_[i + 1] - sums_[i]);
      }
      y = part.hi;
    }
  }

  /// A formula inside an outline: cuts the strip into trapezoids that no edge crosses.
  double formula_area(Quadrature& quadrature, const Edge& left, const Edge& right) {
    const Interval heights{left.y0, left.y1};
    breaks_.assign({heights.lo, heights.hi});
    mosaic_.for_each_edge(heights, [&](const Edge& edge) {
      const Interval shared{std::max(edge.y0, heights.lo), std::min(edge.y1, heights.hi)};
      breaks_.insert(breaks_.end(), {shared.lo, shared.hi});
      for (const Edge* side : {&left, &right}) {
        const double below = side->x(shared.lo) - edge.x(shared.lo);
        const double above = side->x(shared.hi) - edge.x(shared.hi);
        if (below * above < 0) breaks_.push_back(shared.lo + shared.width() * below / (below - above));
      }
    });
    std::ranges::sort(breaks_);
    double sum = 0;
    for (std::size_t k = 1; k < breaks_.size(); ++k) {
      const Interval slab{breaks_[k - 1], breaks_[k]};
      if (slab.width() <= 0) continue;
      const auto across = [&](const Edge* edge) { return edge->x(slab.middle()); };
      const auto side = [&](const Edge* edge) { return Side{edge->x(slab.lo), edge->x(slab.hi)}; };
      sides_.clear();
      mosaic_.for_each_edge(slab, [&](const Edge& edge) { sides_.push_back(&edge); });
      std::ranges::sort(sides_, {}, across);
      double value = 0;
      for (std::size_t i = 0; i + 1 < sides_.size(); ++i) {
        value += sides_[i]->jump;
        const Edge* from = std::ranges::max(sides_[i], &left, {}, across);
        const Edge* to = std::ranges::min(sides_[i + 1], &right, {}, across);
        if (value > 0 && across(from) < across(to))
          sum += value * quadrature.area(slab, side(from), side(to));
      }
    }
    return sum;
  }

  const Region& region_;
  const Mosaic& mosaic_;
  double bar_length_;
  double factor_ = 1;
  std::vector<double> corners_;
  std::optional<Quadrature> quadrature_;
  std::vector<double> low_, high_, sums_, slivers_, sliver_areas_, breaks_;
  std::vector<const Edge*> sides_;
};

}  // namespace

std::unique_ptr<Integrals> make_mosaic_integrals(const Terrain& terrain, const Demand& demand) {
  return std::make_unique<MosaicIntegrals>(terrain, demand);
}

}  // namespace sweepsim::field
