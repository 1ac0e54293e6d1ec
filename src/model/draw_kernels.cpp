// Highway compiles this file once for each instruction set.
#include "draw_kernels.hpp"

#include <Random123/philox.h>

#include <Random123/uniform.hpp>
#include <array>
#include <utility>

#include "formula/simd_targets.hpp"

#define HWY_TARGET_INCLUDE "model/draw_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sweepsim::model::HWY_NAMESPACE {
namespace {

#if HWY_TARGET == HWY_AVX3

// Random123 has no vector form. On eight lanes this one is twice as fast, and gives the same bits.
namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<std::uint64_t> tag;
constexpr hn::ScalableTag<double> real;
using Words = hn::Vec<decltype(tag)>;

struct Product {
  Words high, low;
};

HWY_INLINE Words high_half(Words words) { return hn::ShiftRight<32>(words); }
HWY_INLINE Words low_half(Words words) { return words & hn::Set(tag, 0xffffffff); }

HWY_INLINE Product multiply_words(Words words, std::uint64_t factor) {
  const auto low_halves_times = [](Words some, std::uint64_t half) HWY_ATTR {
    const hn::ScalableTag<std::uint32_t> halves;
    return hn::MulEven(hn::BitCast(halves, some), hn::Set(halves, std::uint32_t(half)));
  };
  const Words least = low_halves_times(words, factor);
  const Words crossed = low_halves_times(high_half(words), factor) + high_half(least);
  const Words middle = low_halves_times(words, factor >> 32) + low_half(crossed);
  return {low_halves_times(high_half(words), factor >> 32) + high_half(crossed) + high_half(middle),
          hn::ShiftLeft<32>(middle) | low_half(least)};
}

HWY_INLINE auto times(Words words, double factor) {
  return hn::ConvertTo(real, hn::BitCast(hn::ScalableTag<std::int64_t>(), words)) * hn::Set(real, factor);
}

void draw_here(std::uint64_t seed, std::uint64_t first_agent, std::size_t count, std::uint64_t step,
               Uniforms out) {
  constexpr std::size_t lanes = hn::MaxLanes(tag);
  constexpr std::size_t group = 2;  // vectors in lockstep, to hide the latency of the products
  for (std::size_t first = 0; first < count; first += group * lanes) {
    std::array<std::array<Words, 4>, group> counters;
    for (std::size_t g = 0; g < group; ++g)
      counters[g] = {hn::Iota(tag, first_agent + first + g * lanes), hn::Set(tag, step), hn::Zero(tag),
                     hn::Zero(tag)};
#pragma GCC unroll 10
    for (std::uint64_t round = 0; round < philox4x64_rounds; ++round) {
#pragma GCC unroll 2
      for (std::array<Words, 4>& words : counters) {
        const Product a = multiply_words(words[0], PHILOX_M4x64_0);
        const Product b = multiply_words(words[2], PHILOX_M4x64_1);
        words = {b.high ^ words[1] ^ hn::Set(tag, seed + round * PHILOX_W64_0), b.low,
                 a.high ^ words[3] ^ hn::Set(tag, round * PHILOX_W64_1), a.low};
      }
    }
    for (std::size_t g = 0; g < group; ++g) {
      const std::array<Words, 4>& words = counters[g];
      const std::size_t i = first + g * lanes;
      hn::StoreU(times(words[0], 0x1p-63) + hn::Set(real, 0x1p-64), real, out.angle + i);
      hn::StoreU(
          times(high_half(words[1]), 0x1p-32) + times(low_half(words[1]), 0x1p-64) + hn::Set(real, 0x1p-65),
          real, out.radius + i);
      hn::StoreU(times(hn::ShiftRight<11>(words[2]) | hn::Set(tag, 1), 0x1p-53), real, out.chance + i);
    }
  }
}

#else

void draw_here(std::uint64_t seed, std::uint64_t first_agent, std::size_t count, std::uint64_t step,
               Uniforms out) {
  const auto bits_of = [=](std::size_t i) HWY_ATTR {
    return r123::Philox4x64()({{first_agent + i, step, 0, 0}}, {{seed, 0}});
  };
  // Each number is a long chain of products, so the next is begun before this one is used.
  auto next = bits_of(0);
  for (std::size_t i = 0; i < count; ++i) {
    const auto bits = std::exchange(next, bits_of(i + 1));
    out.angle[i] = r123::uneg11<double>(bits[0]);
    // The same as Random123's u01, without its branch on the top bit.
    out.radius[i] = double(std::int64_t(bits[1] >> 32)) * 0x1p-32 +
                    double(std::int64_t(bits[1] & 0xffffffff)) * 0x1p-64 + 0x1p-65;
    out.chance[i] = r123::u01fixedpt<double>(bits[2]);
  }
}

#endif

}  // namespace
}  // namespace sweepsim::model::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sweepsim::model {

HWY_EXPORT(draw_here);

void draw_uniforms(std::uint64_t seed, std::uint64_t first_agent, std::size_t count, std::uint64_t step,
                   Uniforms out) {
  HWY_DYNAMIC_DISPATCH(draw_here)(seed, first_agent, count, step, out);
}

}  // namespace sweepsim::model
#endif
