#include <fmt/core.h>

#include "short_cut.hpp"
#include "sweepsim/field/simd.hpp"

namespace sweepsim::field {
namespace {

/// A tame strip's density changes by at most 8 times itself across its width, so after a move of this share
/// of the width the neglected second-order term is below 2e-9 of L.
constexpr double largest_move = 1.5e-5;

SWEEPSIM_VECTORISED void correct(const double* sampled_at, const double* sampled, const double* edge,
                                 const double* position, std::size_t count, double* __restrict line) {
  for (std::size_t i = 0; i < count; ++i) {
    const double left = position[i] - sampled_at[i];
    const double right = position[i + 1] - sampled_at[i + 1];
    const double value = sampled[i] + (edge[i + 1] * right - edge[i] * left);
    const double limit = largest_move * (position[i + 1] - position[i]);
    line[i] = std::max(std::abs(left), std::abs(right)) <= limit ? value : missing;
  }
}

SWEEPSIM_VECTORISED void keep_trusted(const double* checked, std::size_t count, double* __restrict values) {
  for (std::size_t i = 0; i < count; ++i) values[i] += 0 * checked[i];
}

class PairedStages final : public ShortCut {
 public:
  PairedStages(const Demand& demand, Sampler& sampler) : sampler_(sampler), bar_length_(demand.bar_length) {
    for (auto* array : {&sampled_at_, &sampled_, &edge_, &checked_lines_, &checked_bars_}) {
      array->resize(demand.max_strips + 1 + padding);
    }
  }

  void begin_tile() override { height_ = missing; }

  bool measure(double y, Strips strips, double* line, double* bar) override {
    const std::size_t count = strips.count;
    sampler_.bars(y, strips.position, count + 1, bar);
    if (y == height_) {
      correct(sampled_at_.data(), sampled_.data(), edge_.data(), strips.position, count, line);
    } else {
      sampler_.lines(y + bar_length_, strips, line, edge_.data());
      // A rule's error changes slowly, so it is measured once a window.
      if (std::isnan(height_)) {
        sampler_.check_lines(y + bar_length_, strips, line);
        sampler_.check_bars(y, strips.position, count + 1, bar);
        std::copy_n(line, count, checked_lines_.data());
        std::copy_n(bar, count + 1, checked_bars_.data());
      }
      keep_trusted(checked_lines_.data(), count, line);
      std::copy_n(line, count, sampled_.data());
      std::copy_n(strips.position, count + 1, sampled_at_.data());
      height_ = y;
    }
    keep_trusted(checked_bars_.data(), count + 1, bar);
    return true;
  }

  [[nodiscard]] bool proves_smoothness() const override { return false; }

  [[nodiscard]] std::string name() const override {
    return fmt::format("{} Lobatto points a strip, {} Gauss points a bar", sampler_.line_points(),
                       sampler_.bar_points());
  }

 private:
  Sampler& sampler_;
  double bar_length_;
  double height_ = missing;
  Buffer sampled_at_, sampled_, edge_, checked_lines_, checked_bars_;
};

}  // namespace

std::unique_ptr<ShortCut> make_paired_stages(const Demand& demand, Sampler& sampler) {
  return std::make_unique<PairedStages>(demand, sampler);
}

}  // namespace sweepsim::field
