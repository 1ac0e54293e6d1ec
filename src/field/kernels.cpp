// Highway compiles this file once for each instruction set.
#include "kernels.hpp"

#include <cmath>

#include "sweepsim/field/simd.hpp"

#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#define HWY_TARGET_INCLUDE "field/kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sweepsim::field::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);

HWY_INLINE Vector all(double value) { return hn::Set(tag, value); }

/// Lane by lane through the C library.
HWY_NOINLINE Vector plainly(Op op, Vector a, Vector b) {
  std::array<double, lanes> first{};
  std::array<double, lanes> second{};
  hn::StoreU(a, tag, first.data());
  hn::StoreU(b, tag, second.data());
  for (std::size_t i = 0; i < lanes; ++i) first[i] = apply(op, first[i], second[i]);
  return hn::LoadU(tag, first.data());
}

/// Keeps `fast` in the lanes where it is valid. No lane's result depends on another's.
HWY_INLINE Vector guarded(hn::Mask<Tag> valid, Vector fast, Op op, Vector a, Vector b) {
  if (HWY_LIKELY(hn::AllTrue(tag, valid))) return fast;
  return hn::IfThenElse(valid, fast, plainly(op, a, b));
}

HWY_INLINE hn::Mask<Tag> within(Vector a, double lo, double hi) {
  return hn::And(hn::Ge(a, all(lo)), hn::Le(a, all(hi)));
}

/// Highway's own sine is promised only up to 39,000, and a large team's region is far wider than that.
template <Op op>
HWY_INLINE Vector wave(Vector a) {
#if HWY_NATIVE_FMA
  // Adding 1.5 * 2^52 rounds to a whole number, and leaves its parity in the last bit.
  const Vector shift = all(0x1.8p52);
  const Vector inverse_pi = all(0x1.45f306dc9c883p-2);
  const Vector shifted =
      op == Op::sin ? hn::MulAdd(a, inverse_pi, shift) : hn::Add(hn::MulAdd(a, inverse_pi, all(0.5)), shift);
  Vector turns = hn::Sub(shifted, shift);
  if (op == Op::cos) turns = hn::Sub(turns, all(0.5));
  Vector r = hn::NegMulAdd(turns, all(0x1.921fb54442d18p1), a);
  r = hn::NegMulAdd(turns, all(0x1.1a62633145c07p-53), r);
  r = hn::Xor(r, hn::BitCast(tag, hn::ShiftLeft<63>(hn::BitCast(hn::RebindToUnsigned<Tag>(), shifted))));
  // A Chebyshev fit of (sin r - r) / r^3 in r^2, for |r| <= pi/2.
  constexpr std::array<double, 8> series{
      -0.16666666666666666,   0.008333333333333316,   -0.00019841269841254795, 2.7557319219115013e-06,
      -2.505210761086116e-08, 1.6058976915095007e-10, -7.643957622560617e-13,  2.7312868913092307e-15};
  const Vector r2 = hn::Mul(r, r);
  Vector sum = all(series[7]);
#pragma GCC unroll 8
  for (int k = 6; k >= 0; --k) sum = hn::MulAdd(sum, r2, all(series[k]));
  return guarded(hn::Le(hn::Abs(a), all(1e12)), hn::MulAdd(hn::Mul(r, r2), sum, r), op, a, a);
#else
  return plainly(op, a, a);
#endif
}

HWY_INLINE Vector exponential(Vector a) {
  // The far tail of a bell is the usual argument out of range, so it has to stay fast.
  const auto vanishes = hn::Lt(a, all(-746));
  const Vector fast = hn::IfThenZeroElse(vanishes, hn::Exp(tag, hn::Max(a, all(-700))));
  return guarded(hn::Or(vanishes, within(a, -700, 700)), fast, Op::exp, a, a);
}

template <Op op>
HWY_INLINE Vector operate(Vector a, Vector b, Vector c) {
  const auto truth = [](hn::Mask<Tag> mask) HWY_ATTR { return hn::IfThenElseZero(mask, all(1)); };
  // clang-format off
  if constexpr (op == Op::negate) return hn::Neg(a);
  if constexpr (op == Op::square) return hn::Mul(a, a);
  if constexpr (op == Op::abs) return hn::Abs(a);
  if constexpr (op == Op::floor) return guarded(within(a, -1e9, 1e9), hn::Floor(a), op, a, a);
  if constexpr (op == Op::sqrt) return guarded(within(a, 0, 1e300), HWY_NATIVE_FMA ? hn::Sqrt(a) : plainly(op, a, a), op, a, a);
  if constexpr (op == Op::sin || op == Op::cos) return wave<op>(a);
  if constexpr (op == Op::tan) return hn::Div(wave<Op::sin>(a), wave<Op::cos>(a));
  if constexpr (op == Op::exp) return exponential(a);
  if constexpr (op == Op::log) return guarded(within(a, 1e-300, 1e300), hn::Log(tag, a), op, a, a);
  if constexpr (op == Op::log1p) return guarded(within(a, 0, 1e300), hn::Log1p(tag, a), op, a, a);
  if constexpr (op == Op::atan) return guarded(within(a, -1e300, 1e300), hn::Atan(tag, a), op, a, a);
  if constexpr (op == Op::sinh) return guarded(within(a, -700, 700), hn::Sinh(tag, a), op, a, a);
  if constexpr (op == Op::tanh) return guarded(within(a, -1e300, 1e300), hn::Tanh(tag, a), op, a, a);
  if constexpr (op == Op::add) return hn::Add(a, b);
  if constexpr (op == Op::subtract) return hn::Sub(a, b);
  if constexpr (op == Op::multiply) return hn::Mul(a, b);
  if constexpr (op == Op::divide) return hn::Div(a, b);
  if constexpr (op == Op::min) return hn::IfThenElse(hn::Or(hn::Lt(a, b), hn::IsNaN(a)), a, b);
  if constexpr (op == Op::max) return hn::IfThenElse(hn::Or(hn::Gt(a, b), hn::IsNaN(a)), a, b);
  if constexpr (op == Op::less) return truth(hn::Lt(a, b));
  if constexpr (op == Op::less_equal) return truth(hn::Le(a, b));
  if constexpr (op == Op::equal) return truth(hn::Eq(a, b));
  if constexpr (op == Op::select) return hn::IfThenElse(hn::Eq(a, all(0)), c, b);
  if constexpr (op == Op::multiply_add) return hn::MulAdd(a, b, c);
  // clang-format on
  if constexpr (op == Op::cosh) {
    const Vector grown = hn::Exp(tag, hn::Abs(a));
    return guarded(within(a, -700, 700), hn::Mul(all(0.5), hn::Add(grown, hn::Div(all(1), grown))), op, a, a);
  }
  if constexpr (op == Op::pow) {
    const Vector exponent = hn::Mul(b, hn::Log(tag, a));
    return guarded(hn::And(within(a, 1e-300, 1e300), within(exponent, -64, 64)), hn::Exp(tag, exponent), op,
                   a, b);
  }
  return a;
}

template <class Operation>
HWY_INLINE void sweep(const Instruction& instruction, double* const* slots, std::size_t count,
                      Operation operation) {
  const double* a = slots[instruction.operand[0]];
  const double* b = slots[instruction.operand[1]];
  const double* c = slots[instruction.operand[2]];
  const auto [a_mask, b_mask, c_mask] = instruction.mask;
  double* target = slots[instruction.target];
#pragma GCC unroll 2
  for (std::size_t i = 0; i < count; i += lanes) {
    hn::StoreU(operation(hn::LoadU(tag, a + (i & a_mask)), hn::LoadU(tag, b + (i & b_mask)),
                         hn::LoadU(tag, c + (i & c_mask))),
               tag, target + i);
  }
}

template <Op... vectorised>
HWY_INLINE void dispatch(const Instruction& instruction, double* const* slots, std::size_t count) {
  const auto run = [&]<Op op>() HWY_ATTR {
    sweep(instruction, slots, count,
          [](Vector a, Vector b, Vector c) HWY_ATTR { return operate<op>(a, b, c); });
    return true;
  };
  if (((instruction.op == vectorised && run.template operator()<vectorised>()) || ...)) return;
  sweep(instruction, slots, count,
        [&](Vector a, Vector b, Vector /*c*/) HWY_ATTR { return plainly(instruction.op, a, b); });
}

void execute_here(const Instruction* program, std::size_t length, double* const* slots, std::size_t count) {
  for (std::size_t i = 0; i < length; ++i) {
    dispatch<Op::multiply_add, Op::multiply, Op::add, Op::subtract, Op::sin, Op::cos, Op::square, Op::exp,
             Op::negate, Op::divide, Op::abs, Op::floor, Op::sqrt, Op::tan, Op::log, Op::log1p, Op::atan,
             Op::sinh, Op::cosh, Op::tanh, Op::pow, Op::min, Op::max, Op::less, Op::less_equal, Op::equal,
             Op::select>(program[i], slots, count);
  }
}

template <int terms>
std::size_t evaluate_terms(const PanelPolynomials& polynomials, const double* positions, std::size_t count,
                           double* first, double* second) {
  if constexpr (terms < max_terms) {
    if (polynomials.terms > terms) {
      return evaluate_terms<terms + 1>(polynomials, positions, count, first, second);
    }
  }
  const Vector lo = all(polynomials.panel.lo);
  const Vector hi = all(polynomials.panel.hi);
  const Vector centre = all(polynomials.panel.middle());
  const Vector scale = all(2 / polynomials.panel.width());
  Vector first_terms[terms];   // NOLINT(modernize-avoid-c-arrays): stays in registers
  Vector second_terms[terms];  // NOLINT(modernize-avoid-c-arrays)
#pragma GCC unroll 16
  for (int k = 0; k < terms; ++k) {
    first_terms[k] = all(polynomials.coefficients[k]);
    second_terms[k] = all(polynomials.coefficients[max_terms + k]);
  }
  for (std::size_t i = 0; i < count; i += lanes) {
    const Vector position = hn::LoadU(tag, positions + i);
    const Vector t = hn::Mul(hn::Sub(position, centre), scale);
    Vector first_sum = first_terms[terms - 1];
    Vector second_sum = second_terms[terms - 1];
#pragma GCC unroll 16
    for (int k = terms - 2; k >= 0; --k) {
      first_sum = hn::MulAdd(first_sum, t, first_terms[k]);
      second_sum = hn::MulAdd(second_sum, t, second_terms[k]);
    }
    hn::StoreU(first_sum, tag, first + i);
    hn::StoreU(second_sum, tag, second + i);
    const auto inside = hn::And(hn::Ge(position, lo), hn::Lt(position, hi));
    if (HWY_UNLIKELY(!hn::AllTrue(tag, inside))) {
      return std::min(count, i + std::size_t(hn::FindFirstTrue(tag, hn::Not(inside))));
    }
  }
  return count;
}

std::size_t evaluate_leading_here(const PanelPolynomials& polynomials, const double* positions,
                                  std::size_t count, double* first, double* second) {
  return evaluate_terms<2>(polynomials, positions, count, first, second);
}

std::int64_t target_here() { return HWY_TARGET; }
bool fuses_here() { return HWY_NATIVE_FMA != 0; }

}  // namespace sweepsim::field::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sweepsim::field {

HWY_EXPORT(execute_here);
HWY_EXPORT(evaluate_leading_here);
HWY_EXPORT(target_here);
HWY_EXPORT(fuses_here);

void execute(const Instruction* program, std::size_t length, double* const* slots, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(execute_here)(program, length, slots, count);
}

std::size_t evaluate_leading(const PanelPolynomials& polynomials, const double* positions, std::size_t count,
                             double* first, double* second) {
  return HWY_DYNAMIC_DISPATCH(evaluate_leading_here)(polynomials, positions, count, first, second);
}

std::string simd_name() {
  const std::int64_t target = HWY_DYNAMIC_DISPATCH(target_here)();
  return target == HWY_AVX3 ? "AVX-512" : hwy::TargetName(target);
}

bool simd_fuses() { return HWY_DYNAMIC_DISPATCH(fuses_here)(); }
void avoid_fused_simd() { hwy::DisableTargets(HWY_AVX2 | HWY_AVX3 | HWY_AVX3_DL); }
void avoid_wide_simd(bool avoid) { hwy::DisableTargets(avoid ? HWY_AVX3 | HWY_AVX3_DL : 0); }

}  // namespace sweepsim::field
#endif
