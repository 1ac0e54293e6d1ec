#include <Random123/philox.h>
#include <gtest/gtest.h>

#include <Random123/uniform.hpp>

#include "formula/simd.hpp"
#include "model/draw_kernels.hpp"

namespace sweepsim::model {
namespace {

TEST(Draws, AreThoseOfRandom123AtEveryVectorWidth) {
  constexpr std::size_t count = 1001;
  constexpr std::uint64_t before_first = -std::uint64_t{1};
  field::Buffer angles(count + field::padding);
  field::Buffer radii = angles;
  field::Buffer chances = angles;
  for (const bool is_narrow : {true, false}) {
    field::avoid_wide_simd(is_narrow);
    for (const auto& [seed, first, step] : {std::array<std::uint64_t, 3>{0, before_first, 0},
                                            {7, 0xffffff00, 1249},
                                            {0xfedcba9876543210, 12345, 0x1234567890}}) {
      draw_uniforms(seed, first, count, step, {angles.data(), radii.data(), chances.data()});
      for (std::size_t i = 0; i < count; ++i) {
        const auto bits = r123::Philox4x64()({{first + i, step, 0, 0}}, {{seed, 0}});
        EXPECT_EQ((std::array{angles[i], radii[i], chances[i]}),
                  (std::array{r123::uneg11<double>(bits[0]), r123::u01<double>(bits[1]),
                              r123::u01fixedpt<double>(bits[2])}));
      }
    }
  }
}

}  // namespace
}  // namespace sweepsim::model
