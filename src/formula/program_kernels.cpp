// Highway compiles this file once for each instruction set.
#include "program.hpp"

#include <cmath>

#include "simd.hpp"
#include "simd_targets.hpp"

#define HWY_TARGET_INCLUDE "formula/program_kernels.cpp"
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

/// Reducing an angle takes a fused multiply-add; without one, the C library does every lane.
constexpr double largest_angle = HWY_NATIVE_FMA ? 1e12 : -1;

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

/// Sines or cosines of `group` vectors in lockstep, which hides the latency of each one's chain of
/// operations. Highway's own are promised only up to 39,000, and a large team's region is far wider than
/// that.
template <Op op, std::size_t group>
HWY_INLINE void waves(const Vector* angle, Vector* out) {
  // A Chebyshev fit of (sin r - r) / r^3 in r^2, for |r| <= pi/2.
  constexpr std::array<double, 8> series{
      -0.16666666666666666,   0.008333333333333316,   -0.00019841269841254795, 2.7557319219115013e-06,
      -2.505210761086116e-08, 1.6058976915095007e-10, -7.643957622560617e-13,  2.7312868913092307e-15};
  // Adding 1.5 * 2^52 rounds to a whole number, and leaves its parity in the last bit.
  const Vector shift = all(0x1.8p52);
  const Vector inverse_pi = all(0x1.45f306dc9c883p-2);
  Vector r[group];
  Vector r2[group];
  auto valid = hn::Le(hn::Abs(angle[0]), all(largest_angle));
#pragma GCC unroll 4
  for (std::size_t g = 0; g < group; ++g) {
    const Vector shifted = op == Op::sin ? hn::MulAdd(angle[g], inverse_pi, shift)
                                         : hn::Add(hn::MulAdd(angle[g], inverse_pi, all(0.5)), shift);
    const Vector turns = op == Op::sin ? hn::Sub(shifted, shift) : hn::Sub(hn::Sub(shifted, shift), all(0.5));
    const Vector rest = hn::NegMulAdd(turns, all(0x1.1a62633145c07p-53),
                                      hn::NegMulAdd(turns, all(0x1.921fb54442d18p1), angle[g]));
    r[g] =
        hn::Xor(rest, hn::BitCast(tag, hn::ShiftLeft<63>(hn::BitCast(hn::RebindToUnsigned<Tag>(), shifted))));
    r2[g] = hn::Mul(rest, rest);
    out[g] = all(series[7]);
    valid = hn::And(valid, hn::Le(hn::Abs(angle[g]), all(largest_angle)));
  }
#pragma GCC unroll 8
  for (int k = 6; k >= 0; --k) {
#pragma GCC unroll 4
    for (std::size_t g = 0; g < group; ++g) out[g] = hn::MulAdd(out[g], r2[g], all(series[k]));
  }
#pragma GCC unroll 4
  for (std::size_t g = 0; g < group; ++g) out[g] = hn::MulAdd(hn::Mul(r[g], r2[g]), out[g], r[g]);
  if (HWY_LIKELY(hn::AllTrue(tag, valid))) return;
#pragma GCC unroll 4
  for (std::size_t g = 0; g < group; ++g) {
    out[g] = guarded(hn::Le(hn::Abs(angle[g]), all(largest_angle)), out[g], op, angle[g], angle[g]);
  }
}

template <Op op>
HWY_INLINE Vector wave(Vector angle) {
  Vector out;
  waves<op, 1>(&angle, &out);
  return out;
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
  if constexpr (op == Op::sqrt) return HWY_NATIVE_FMA ? hn::Sqrt(a) : plainly(op, a, a);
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

/// Applies `op` across a block. Op::constant stands for any operation that the C library must do.
template <Op op>
HWY_NOINLINE void sweep(const Instruction instruction, Slots slots, std::size_t count) {
  const std::array<const double*, 3> sources{slots.sources[instruction.operand[0]],
                                             slots.sources[instruction.operand[1]],
                                             slots.sources[instruction.operand[2]]};
  double* target = slots.targets[instruction.target];
  // Whole groups are done, which the padding allows.
  constexpr std::size_t group = 4;
  static_assert(group * lanes <= padding);
  for (std::size_t i = 0; i < count; i += group * lanes) {
    Vector in[3][group];
    Vector out[group];
#pragma GCC unroll 4
    for (std::size_t g = 0; g < group; ++g) {
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k)
        in[k][g] = hn::LoadU(tag, sources[k] + (i & instruction.mask[k]) + g * lanes);
      if (takes_multiply_add(op) && instruction.of_multiply_add)
        in[0][g] = hn::MulAdd(in[0][g], in[1][g], in[2][g]);
    }
    if constexpr (op == Op::sin || op == Op::cos) {
      waves<op, group>(in[0], out);
    } else if constexpr (op == Op::constant) {
      for (std::size_t g = 0; g < group && i + g * lanes < count; ++g) {
        hn::StoreU(plainly(instruction.op, in[0][g], in[1][g]), tag, target + i + g * lanes);
      }
      continue;
    } else {
#pragma GCC unroll 4
      for (std::size_t g = 0; g < group; ++g) out[g] = operate<op>(in[0][g], in[1][g], in[2][g]);
    }
#pragma GCC unroll 4
    for (std::size_t g = 0; g < group; ++g) hn::StoreU(out[g], tag, target + i + g * lanes);
  }
}

template <Op... vectorised>
HWY_INLINE void dispatch(const Instruction& instruction, Slots slots, std::size_t count) {
  if (((instruction.op == vectorised && (sweep<vectorised>(instruction, slots, count), true)) || ...)) return;
  sweep<Op::constant>(instruction, slots, count);
}

void execute_here(std::span<const Instruction> program, Slots slots, std::size_t count) {
  for (const Instruction& instruction : program) {
    dispatch<Op::multiply_add, Op::multiply, Op::add, Op::subtract, Op::sin, Op::cos, Op::square, Op::exp,
             Op::negate, Op::divide, Op::abs, Op::floor, Op::sqrt, Op::tan, Op::log, Op::log1p, Op::atan,
             Op::sinh, Op::cosh, Op::tanh, Op::pow, Op::min, Op::max, Op::less, Op::less_equal, Op::equal,
             Op::select>(instruction, slots, count);
  }
}

std::int64_t target_here() { return HWY_TARGET; }
bool fuses_here() { return HWY_NATIVE_FMA != 0; }

}  // namespace sweepsim::field::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sweepsim::field {

HWY_EXPORT(execute_here);
HWY_EXPORT(target_here);
HWY_EXPORT(fuses_here);

void execute(std::span<const Instruction> program, Slots slots, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(execute_here)(program, slots, count);
}

std::string simd_name() {
  const std::int64_t target = HWY_DYNAMIC_DISPATCH(target_here)();
  return target == HWY_AVX3 ? "AVX-512" : hwy::TargetName(target);
}

bool simd_fuses() { return HWY_DYNAMIC_DISPATCH(fuses_here)(); }
void avoid_fused_simd() { hwy::DisableTargets(HWY_AVX2 | HWY_AVX3); }
void avoid_wide_simd(bool avoid) { hwy::DisableTargets(avoid ? HWY_AVX3 : 0); }

}  // namespace sweepsim::field
#endif
