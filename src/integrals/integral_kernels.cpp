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

template <std::size_t heights>
void read_heights(const LocalPolynomials& polynomials, std::span<const double> positions, double* gain,
                  double* bar, double* line) {
  if constexpr (heights < max_heights) {
    if (polynomials.heights > heights)
      return read_heights<heights + 1>(polynomials, positions, gain, bar, line);
  }
  constexpr std::size_t powers = std::min(max_powers, heights);
  constexpr std::size_t terms = powers * heights - powers * (powers - 1) / 2;
  const Vector scale = all(1 / polynomials.reach);
  const Vector nothing = all(std::numeric_limits<double>::quiet_NaN());
  for (std::size_t i = 0; i < positions.size(); i += group * lanes) {
    const double* row =
        polynomials.blocks + i / bars_a_block * bars_a_block * (1 + terms + heights) + i % bars_a_block;
    Vector offset[group];
    Vector work[group];
    Vector along[group];
#pragma GCC unroll 4
    for (std::size_t g = 0; g < group; ++g) {
      offset[g] = hn::Mul(
          hn::Sub(hn::LoadU(tag, positions.data() + i + g * lanes), hn::Load(tag, row + g * lanes)), scale);
      offset[g] = hn::IfThenElse(hn::Le(hn::Abs(offset[g]), all(1)), offset[g], nothing);
      work[g] = along[g] = hn::Zero(tag);
    }
    std::size_t term = terms;
#pragma GCC unroll 5
    for (std::size_t power = powers; power > 0; --power) {
#pragma GCC unroll 4
      for (std::size_t g = 0; g < group; ++g) along[g] = hn::Mul(along[g], offset[g]);
#pragma GCC unroll 2
      for (std::size_t k = power; k <= heights; ++k) {
        --term;
        row += bars_a_block;
        const Vector to_gain = all(polynomials.gain_weights[term]);
        const Vector to_bar = all(polynomials.bar_weights[term]);
#pragma GCC unroll 4
        for (std::size_t g = 0; g < group; ++g) {
          const Vector coefficient = hn::Load(tag, row + g * lanes);
          work[g] = hn::MulAdd(to_gain, coefficient, work[g]);
          along[g] = hn::MulAdd(to_bar, coefficient, along[g]);
        }
      }
#pragma GCC unroll 4
      for (std::size_t g = 0; g < group; ++g) work[g] = hn::Mul(work[g], offset[g]);
    }
#pragma GCC unroll 4
    for (std::size_t g = 0; g < group; ++g) {
      hn::StoreU(work[g], tag, gain + i + g * lanes);
      hn::StoreU(along[g], tag, bar + i + g * lanes);
      Vector between = hn::Zero(tag);
#pragma GCC unroll 8
      for (std::size_t k = 0; k < heights; ++k)
        between = hn::MulAdd(all(polynomials.line_weights[k]),
                             hn::Load(tag, row + (k + 1) * bars_a_block + g * lanes), between);
      hn::StoreU(between, tag, line + i + g * lanes);
    }
  }
}

void read_local_here(const LocalPolynomials& polynomials, std::span<const double> positions, double* gain,
                     double* bar, double* line) {
  read_heights<3>(polynomials, positions, gain, bar, line);
}

}  // namespace
}  // namespace sweepsim::field::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sweepsim::field {

HWY_EXPORT(read_panel_here);
HWY_EXPORT(combine_rows_here);
HWY_EXPORT(read_local_here);

PanelRun read_panel(const PanelPolynomials& polynomials, std::span<const double> positions, std::size_t first,
                    double* line, double* bar) {
  return HWY_DYNAMIC_DISPATCH(read_panel_here)(polynomials, positions, first, line, bar);
}

void combine_rows(const double* weights, Rows in, std::size_t terms, Rows out, std::size_t results,
                  std::size_t count) {
  HWY_DYNAMIC_DISPATCH(combine_rows_here)(weights, in, terms, out, results, count);
}

void read_local(const LocalPolynomials& polynomials, std::span<const double> positions, double* gain,
                double* bar, double* line) {
  HWY_DYNAMIC_DISPATCH(read_local_here)(polynomials, positions, gain, bar, line);
}

}  // namespace sweepsim::field
#endif
