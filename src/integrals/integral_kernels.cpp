// Highway compiles this file once for each instruction set.
#include "formula/simd_targets.hpp"
#include "kernels.hpp"

#define HWY_TARGET_INCLUDE "integrals/integral_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sweepsim::field::HWY_NAMESPACE {
namespace {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);

HWY_INLINE Vector all(double value) { return hn::Set(tag, value); }

template <int terms>
PanelRun read_terms(const PanelPolynomials& polynomials, std::span<const double> positions, std::size_t first,
                    double* line, double* bar) {
  if constexpr (terms < max_terms) {
    if (polynomials.terms > terms) return read_terms<terms + 1>(polynomials, positions, first, line, bar);
  }
  const Vector lo = all(polynomials.panel.lo);
  const Vector hi = all(polynomials.panel.hi);
  const Vector centre = all(polynomials.panel.middle());
  const Vector scale = all(2 / polynomials.panel.width());
  Vector work_terms[terms];
  Vector bar_terms[terms];
#pragma GCC unroll 16
  for (int k = 0; k < terms; ++k) {
    work_terms[k] = all(polynomials.coefficients[2 * k]);
    bar_terms[k] = all(polynomials.coefficients[2 * k + 1]);
  }
  // `line` first takes the work to the left of each bar. Returns the lanes that lie in the panel.
  const auto evaluate = [&](std::size_t i) HWY_ATTR {
    const Vector position = hn::LoadU(tag, positions.data() + i);
    const Vector t = hn::Mul(hn::Sub(position, centre), scale);
    Vector work = work_terms[terms - 1];
    Vector along = bar_terms[terms - 1];
#pragma GCC unroll 16
    for (int k = terms - 2; k >= 0; --k) {
      work = hn::MulAdd(work, t, work_terms[k]);
      along = hn::MulAdd(along, t, bar_terms[k]);
    }
    hn::StoreU(hn::Mul(work, t), tag, line + i);
    hn::StoreU(along, tag, bar + i);
    return hn::And(hn::Ge(position, lo), hn::Lt(position, hi));
  };

  // Whole vectors stay aligned, so the first may begin with bars of the panel before.
  const std::size_t start = first / lanes * lanes;
  const auto earlier = hn::FirstN(tag, first - start);
  const Vector earlier_lines = hn::LoadU(tag, line + start);
  const Vector earlier_bars = hn::LoadU(tag, bar + start);
  std::size_t i = start;
  auto inside = hn::Or(evaluate(i), earlier);
  while (HWY_LIKELY(hn::AllTrue(tag, inside)) && i + lanes < positions.size()) inside = evaluate(i += lanes);
  const std::size_t leading =
      hn::AllTrue(tag, inside) ? lanes : std::size_t(hn::FindFirstTrue(tag, hn::Not(inside)));
  const std::size_t end = std::min(positions.size(), i + leading);
  const PanelRun run{end, line[first], line[end - 1]};

  if (end > start + lanes) {
#pragma GCC unroll 4
    for (i = start; i + 1 < end; i += lanes)
      hn::StoreU(hn::Sub(hn::LoadU(tag, line + i + 1), hn::LoadU(tag, line + i)), tag, line + i);
  } else {
    // A vector load across two fresh stores would stall.
    for (i = first; i + 1 < end; ++i) line[i] = line[i + 1] - line[i];
  }
  if (first > start) {
    hn::StoreU(hn::IfThenElse(earlier, earlier_lines, hn::LoadU(tag, line + start)), tag, line + start);
    hn::StoreU(hn::IfThenElse(earlier, earlier_bars, hn::LoadU(tag, bar + start)), tag, bar + start);
  }
  return run;
}

PanelRun read_panel_here(const PanelPolynomials& polynomials, std::span<const double> positions,
                         std::size_t first, double* line, double* bar) {
  return read_terms<1>(polynomials, positions, first, line, bar);
}

/// So many vectors go in lockstep, to share each weight and to hide the latency of the sums.
constexpr std::size_t group = 4;

void combine_rows_here(const double* weights, Rows in, std::size_t terms, Rows out, std::size_t results,
                       std::size_t count) {
  for (std::size_t i = 0; i < count; i += group * lanes) {
    for (std::size_t result = 0; result < results; ++result) {
      Vector sum[group];
#pragma GCC unroll 4
      for (Vector& part : sum) part = hn::Zero(tag);
      for (std::size_t k = 0; k < terms; ++k) {
        const Vector weight = all(weights[result * terms + k]);
#pragma GCC unroll 4
        for (std::size_t g = 0; g < group; ++g)
          sum[g] = hn::MulAdd(weight, hn::LoadU(tag, in[k] + i + g * lanes), sum[g]);
      }
#pragma GCC unroll 4
      for (std::size_t g = 0; g < group; ++g) hn::StoreU(sum[g], tag, out[result] + i + g * lanes);
    }
  }
}

/// Sums one block's terms over height, which leaves two polynomials in the offset alone.
template <std::size_t heights>
HWY_INLINE void slice_block(const LocalPolynomials& polynomials, const double* terms, double* slice) {
  constexpr std::size_t powers = std::min(max_powers, heights);
  const double* gain_weight = polynomials.gain_weights;
  const double* bar_weight = polynomials.bar_weights;
#pragma GCC unroll 5
  for (std::size_t power = 0; power < powers; ++power) {
    for (std::size_t i = 0; i < bars_a_block; i += group * lanes) {
      Vector work[group];
      Vector along[group];
#pragma GCC unroll 6
      for (std::size_t k = 0; k < heights - power; ++k) {
        const Vector to_gain = all(gain_weight[k]);
        const Vector to_bar = all(bar_weight[k]);
#pragma GCC unroll 4
        for (std::size_t g = 0; g < group; ++g) {
          const Vector term = hn::Load(tag, terms + k * bars_a_block + i + g * lanes);
          work[g] = k == 0 ? hn::Mul(to_gain, term) : hn::MulAdd(to_gain, term, work[g]);
          along[g] = k == 0 ? hn::Mul(to_bar, term) : hn::MulAdd(to_bar, term, along[g]);
        }
      }
#pragma GCC unroll 4
      for (std::size_t g = 0; g < group; ++g) {
        hn::Store(work[g], tag, slice + i + g * lanes);
        hn::Store(along[g], tag, slice + bars_a_block + i + g * lanes);
      }
    }
    terms += (heights - power) * bars_a_block;
    gain_weight += heights - power;
    bar_weight += heights - power;
    slice += 2 * bars_a_block;
  }
}

template <std::size_t heights>
void read_heights(const LocalPolynomials& polynomials, std::span<const double> positions, double* gain,
                  double* bar) {
  if constexpr (heights < max_heights) {
    if (polynomials.heights > heights) return read_heights<heights + 1>(polynomials, positions, gain, bar);
  }
  constexpr std::size_t powers = std::min(max_powers, heights);
  constexpr std::size_t terms = powers * heights - powers * (powers - 1) / 2;
  const Vector scale = all(1 / polynomials.reach);
  const Vector nothing = all(std::numeric_limits<double>::quiet_NaN());
  const double* anchors = polynomials.anchors;
  for (std::size_t first = 0; first < positions.size(); first += bars_a_block) {
    double* slice = polynomials.slices + first * 2 * powers;
    if (!polynomials.is_sliced) slice_block<heights>(polynomials, polynomials.blocks + first * terms, slice);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < bars_a_block; i += lanes) {
      const auto row = [&](std::size_t k) HWY_ATTR { return hn::Load(tag, slice + k * bars_a_block + i); };
      Vector offset = hn::Mul(
          hn::Sub(hn::LoadU(tag, positions.data() + first + i), hn::Load(tag, anchors + first + i)), scale);
      offset = hn::IfThenElse(hn::Le(hn::Abs(offset), all(1)), offset, nothing);
      Vector work = row(2 * powers - 2);
      Vector along = row(2 * powers - 1);
#pragma GCC unroll 4
      for (std::size_t power = powers - 1; power > 0; --power) {
        work = hn::MulAdd(work, offset, row(2 * power - 2));
        along = hn::MulAdd(along, offset, row(2 * power - 1));
      }
      hn::StoreU(hn::Mul(work, offset), tag, gain + first + i);
      hn::StoreU(along, tag, bar + first + i);
    }
  }
}

void read_local_here(const LocalPolynomials& polynomials, std::span<const double> positions, double* gain,
                     double* bar) {
  read_heights<3>(polynomials, positions, gain, bar);
}

std::size_t read_gap_here(Interval gap, Linear form, const double* feet, const double* heads,
                          std::span<double> out) {
  std::size_t i = 0;
  for (; i + lanes <= out.size(); i += lanes) {
    const Vector foot = hn::LoadU(tag, feet + i);
    const Vector head = hn::LoadU(tag, heads + i);
    const Vector sum =
        hn::Add(hn::Mul(all(form.by_foot), foot), hn::Mul(all(form.by_lean), hn::Sub(head, foot)));
    hn::StoreU(hn::Add(sum, all(form.constant)), tag, &out[i]);
    const auto is_within = [&](Vector x)
                               HWY_ATTR { return hn::And(hn::Ge(x, all(gap.lo)), hn::Lt(x, all(gap.hi))); };
    const auto inside = hn::And(is_within(foot), is_within(head));
    if (!hn::AllTrue(tag, inside)) return i + std::size_t(hn::FindFirstTrue(tag, hn::Not(inside)));
  }
  return i;
}

}  // namespace
}  // namespace sweepsim::field::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sweepsim::field {

HWY_EXPORT(read_panel_here);
HWY_EXPORT(combine_rows_here);
HWY_EXPORT(read_local_here);
HWY_EXPORT(read_gap_here);

PanelRun read_panel(const PanelPolynomials& polynomials, std::span<const double> positions, std::size_t first,
                    double* line, double* bar) {
  return HWY_DYNAMIC_DISPATCH(read_panel_here)(polynomials, positions, first, line, bar);
}

void combine_rows(const double* weights, Rows in, std::size_t terms, Rows out, std::size_t results,
                  std::size_t count) {
  HWY_DYNAMIC_DISPATCH(combine_rows_here)(weights, in, terms, out, results, count);
}

void read_local(const LocalPolynomials& polynomials, std::span<const double> positions, double* gain,
                double* bar) {
  HWY_DYNAMIC_DISPATCH(read_local_here)(polynomials, positions, gain, bar);
}

std::size_t read_gap(Interval gap, Linear form, const double* feet, const double* heads,
                     std::span<double> out) {
  return HWY_DYNAMIC_DISPATCH(read_gap_here)(gap, form, feet, heads, out);
}

}  // namespace sweepsim::field
#endif
