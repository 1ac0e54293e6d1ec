// Highway compiles this file once for each instruction set.
#include "fused_kernels.hpp"

#include "formula/simd_targets.hpp"
#include "model/algorithm.hpp"

#ifndef SWEEPSIM_PACK
#define SWEEPSIM_PACK
namespace sweepsim::stepping {

/// A vector as a `Number` for the model's equations, which are compiled for no particular instruction set.
template <std::size_t lanes>
struct Pack {
  using Values [[gnu::vector_size(sizeof(double) * lanes)]] = double;
  Values values;

  [[gnu::always_inline]] Pack operator+(const Pack& other) const { return {values + other.values}; }
  [[gnu::always_inline]] Pack operator-(const Pack& other) const { return {values - other.values}; }
  [[gnu::always_inline]] Pack operator*(const Pack& other) const { return {values * other.values}; }
};

}  // namespace sweepsim::stepping
#endif

#define HWY_TARGET_INCLUDE "stepping/fused_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sweepsim::stepping::HWY_NAMESPACE {
namespace {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);
using Number = Pack<lanes>;

template <class To, class From>
HWY_INLINE To as(const From& from) {
  return __builtin_bit_cast(To, from);
}
HWY_INLINE Number all(double value) { return as<Number>(hn::Set(tag, value)); }
HWY_INLINE Number load(const double* from) { return as<Number>(hn::LoadU(tag, from)); }
HWY_INLINE void store(const Number& value, double* to) { hn::StoreU(as<Vector>(value), tag, to); }
HWY_INLINE Number multiply_add(const Number& a, const Number& b, const Number& c) {
  return as<Number>(hn::MulAdd(as<Vector>(a), as<Vector>(b), as<Vector>(c)));
}

/// Each lane's right neighbour.
#if HWY_TARGET == HWY_AVX3
HWY_INLINE Number shifted(const Number& here, const Number& ahead) {
  // Highway 1.0 needs two operations for this.
  return as<Number>(_mm512_alignr_epi64(as<__m512i>(ahead), as<__m512i>(here), 1));
}
#else
// Not all targets have these operations, so they are looked up by argument.
template <class Lanes = Tag>
HWY_INLINE Number shifted(const Number& here, const Number& ahead) {
  const Lanes d;
  const auto a = as<hn::Vec<Lanes> >(here);
  const auto b = as<hn::Vec<Lanes> >(ahead);
  if constexpr (hn::MaxLanes(d) == 1) {
    return ahead;
  } else if constexpr (hn::MaxLanes(d) == 2) {
    return as<Number>(CombineShiftRightBytes<8>(d, b, a));
  } else {
    static_assert(hn::MaxLanes(d) == 4);
    return as<Number>(CombineShiftRightBytes<8>(d, ConcatLowerUpper(d, b, a), a));
  }
}
#endif

template <Weights::Kind kind>
struct Weigher {
  Number reach;
  Number weight;

  HWY_INLINE void operator()(const Versions& quantity, std::size_t i, const Number& rate) const {
    if (kind == Weights::first) store(rate, quantity.sum + i);
    if (kind == Weights::middle) store(multiply_add(weight, rate, load(quantity.sum + i)), quantity.sum + i);
    const Number slope = kind == Weights::last ? load(quantity.sum + i) + rate : rate;
    store(multiply_add(reach, slope, load(quantity.now + i)), quantity.trial + i);
  }
};

void update_here(Versions quantity, std::span<const double> rate, const Weights& weights) {
  const Number reach = all(weights.reach);
  const Number weight = all(weights.weight);
  for (std::size_t i = 0; i < rate.size(); i += lanes) {
    if (weights.kind == Weights::first) Weigher<Weights::first>{reach, weight}(quantity, i, load(&rate[i]));
    if (weights.kind == Weights::middle) Weigher<Weights::middle>{reach, weight}(quantity, i, load(&rate[i]));
    if (weights.kind == Weights::last) Weigher<Weights::last>{reach, weight}(quantity, i, load(&rate[i]));
  }
}

/// What a vector of bars gives to the strips beside them.
struct Bars {
  Number speed;
  Number flow;  // u B
  Number work;  // to their left, from a panel
  bool are_inside;
};

/// With no `terms`, L and B come from the arrays. The polynomials are evaluated just as `read_panel` does it.
template <int terms, Weights::Kind kind, bool steers>
void fuse_as(FusedStage& stage, const field::PanelPolynomials* panel, std::size_t end) {
  const Versions x = stage.position;
  const Versions m = stage.workload;
  const double* position = stage.source.position.data();
  const double* workload = stage.source.workload.data();
  const double* line = stage.line;
  const double* bar = stage.bar;
  double* speed = stage.speed;
  const Number gain = all(stage.gain.value_or(0));
  const Number climb = all(stage.climb);
  const Weigher<kind> change{all(stage.weights.reach), all(stage.weights.weight)};
  const Vector centre = hn::Set(tag, terms > 0 ? panel->panel.middle() : 0);
  const Vector scale = hn::Set(tag, terms > 0 ? 2 / panel->panel.width() : 0);
  // This much of t is inside the panel, whatever the rounding.
  const Vector inside = hn::Set(
      tag,
      terms > 0 ? 1 - field::tolerance::rounding * (1 + panel->panel.magnitude() / panel->panel.width()) : 0);
  Vector coefficients[2 * terms + 1];
#pragma GCC unroll 16
  for (int k = 0; k < 2 * terms; ++k) coefficients[k] = hn::Set(tag, panel->coefficients[k]);

  const auto bars_at = [&](std::size_t i, const Number& left_workload) HWY_ATTR {
    const Number u = steers ? model::bar_speed(gain, left_workload, load(workload + i)) : load(speed + i);
    if constexpr (terms == 0) {
      return Bars{u, u * load(bar + i), all(0), true};
    } else {
      const Vector t = hn::Mul(hn::Sub(hn::LoadU(tag, position + i), centre), scale);
      Vector work = coefficients[2 * terms - 2];
      Vector along = coefficients[2 * terms - 1];
#pragma GCC unroll 8
      for (int k = 2 * terms - 4; k >= 0; k -= 2) {
        work = hn::MulAdd(work, t, coefficients[k]);
        along = hn::MulAdd(along, t, coefficients[k + 1]);
      }
      return Bars{u, u * as<Number>(along), as<Number>(hn::Mul(work, t)),
                  hn::AllTrue(tag, hn::Lt(hn::Abs(t), inside))};
    }
  };

  std::size_t i = stage.next;
  double left_workload = stage.left_workload;
  Bars here = bars_at(i, as<Number>(hn::IfThenElse(hn::FirstN(tag, 1), hn::Set(tag, left_workload),
                                                   hn::LoadU(tag, workload + i - 1))));
  if (!here.are_inside) return;
  // The bars are read two vectors before they are needed, which hides the latency of the polynomials.
  Bars ahead = bars_at(i + lanes, load(workload + i + lanes - 1));
  for (; i < end && HWY_LIKELY(ahead.are_inside); i += lanes) {
    const Number across = terms == 0 ? load(line + i) : shifted(here.work, ahead.work) - here.work;
    const Number growth = model::workload_rate(climb, across, here.flow, shifted(here.flow, ahead.flow));
    const Number u = here.speed;
    here = ahead;
    ahead = bars_at(i + 2 * lanes, load(workload + i + 2 * lanes - 1));
    left_workload = workload[i + lanes - 1];
    change(x, i, u);
    change(m, i, growth);
    if (steers && kind != Weights::middle) store(u, speed + i);
  }
  stage.next = i;
  stage.left_workload = left_workload;
}

template <int terms, bool steers>
void fuse_by_kind(FusedStage& stage, const field::PanelPolynomials* panel, std::size_t end) {
  if (stage.weights.kind == Weights::first) fuse_as<terms, Weights::first, steers>(stage, panel, end);
  if (stage.weights.kind == Weights::middle) fuse_as<terms, Weights::middle, steers>(stage, panel, end);
  if (stage.weights.kind == Weights::last) fuse_as<terms, Weights::last, steers>(stage, panel, end);
}

/// A panel's further terms are zero, so a longer polynomial gives the same bits.
template <int terms, int... more>
void fuse_by_terms(FusedStage& stage, const field::PanelPolynomials* panel, std::size_t end) {
  if constexpr (sizeof...(more) > 0) {
    if (panel != nullptr && panel->terms > terms) return fuse_by_terms<more...>(stage, panel, end);
  }
  (stage.gain ? fuse_by_kind<terms, true> : fuse_by_kind<terms, false>)(stage, panel, end);
}

void fuse_here(FusedStage& stage, const field::PanelPolynomials* panel, std::size_t end) {
  fuse_by_terms<0, 1, 4, 5, 6, most_fused_terms>(stage, panel, end);
}

}  // namespace
}  // namespace sweepsim::stepping::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sweepsim::stepping {

HWY_EXPORT(update_here);
HWY_EXPORT(fuse_here);

void update(Versions quantity, std::span<const double> rate, const Weights& weights) {
  HWY_DYNAMIC_DISPATCH(update_here)(quantity, rate, weights);
}

void fuse(FusedStage& stage, const field::PanelPolynomials* panel, std::size_t end) {
  HWY_DYNAMIC_DISPATCH(fuse_here)(stage, panel, end);
}

}  // namespace sweepsim::stepping
#endif
