#include <fmt/core.h>

#include <utility>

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

/// Takes the earlier value wherever a bar has moved by at most `limit`, and counts the others.
SWEEPSIM_VECTORISED std::size_t reuse(const double* sampled_at, const double* sampled, const double* position,
                                      double limit, std::size_t count, double* __restrict bar) {
  std::size_t moved = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const bool still = std::abs(position[i] - sampled_at[i]) <= limit;
    const double earlier = sampled[i];
    const double fresh = bar[i];
    bar[i] = still ? earlier : fresh;
    moved += still ? 0 : 1;
  }
  return moved;
}

/// `missing` spreads from `checked` to `values`, which are also copied to `kept`.
SWEEPSIM_VECTORISED void keep_trusted(const double* checked, std::size_t count, double* __restrict values,
                                      double* __restrict kept) {
  for (std::size_t i = 0; i < count; ++i) kept[i] = values[i] += 0 * checked[i];
}

class PairedStages final : public ShortCut {
 public:
  PairedStages(const Survey& survey, const Demand& demand, Sampler& sampler)
      : sampler_(sampler),
        bar_length_(demand.bar_length),
        negligible_move_(survey.smooth ? 4e-9 / survey.rate_x : 0) {
    for (Buffer* array : {&sampled_at_, &lines_, &bars_, &edge_, &checked_lines_, &checked_bars_, &spare_}) {
      array->resize(demand.max_strips + 1 + padding);
    }
  }

  void begin_window(Interval heights) override { window_ = heights; }
  void begin_tile() override { height_ = missing; }

  bool measure(double y, Strips strips, double* line, double* bar) override {
    if (y == height_) {
      measure_again(strips, line, bar);
      return true;
    }
    const std::size_t count = strips.count;
    const bool first = std::isnan(std::exchange(height_, y));
    if (first) {
      const Interval span = Interval::spanning(strips.position[0], strips.position[count]);
      const double margin = span.width() / double(count);
      sampler_.cover({span.lo - margin, span.hi + margin}, {window_.lo, window_.hi + bar_length_});
    }
    sampler_.bars(y, strips.position, count + 1, bar);
    sampler_.lines(y + bar_length_, strips, line, edge_.data());
    // A rule's error changes slowly, so it is measured once a window.
    if (first) {
      sampler_.check_lines(y + bar_length_, strips, line);
      sampler_.check_bars(y, strips.position, count + 1, bar);
      std::copy_n(line, count, checked_lines_.data());
      std::copy_n(bar, count + 1, checked_bars_.data());
    }
    keep_trusted(checked_lines_.data(), count, line, lines_.data());
    keep_trusted(checked_bars_.data(), count + 1, bar, bars_.data());
    std::copy_n(strips.position, count + 1, sampled_at_.data());
    return true;
  }

  [[nodiscard]] bool proves_smoothness() const override { return false; }

  [[nodiscard]] std::string name() const override {
    return fmt::format("{} Lobatto points a strip and {} Gauss points a bar", sampler_.line_points(),
                       sampler_.bar_points());
  }

 private:
  void measure_again(Strips strips, double* line, double* bar) {
    const std::size_t count = strips.count;
    correct(sampled_at_.data(), lines_.data(), edge_.data(), strips.position, count, line);
    const auto reuse_bars = [&] {
      return reuse(sampled_at_.data(), bars_.data(), strips.position, negligible_move_, count + 1, bar);
    };
    if (reuse_bars() == 0) return;
    sampler_.bars(height_, strips.position, count + 1, bar);
    keep_trusted(checked_bars_.data(), count + 1, bar, spare_.data());
    reuse_bars();  // a bar's value must not depend on whether others have moved
  }

  Sampler& sampler_;
  double bar_length_;
  double negligible_move_;
  Interval window_;
  double height_ = missing;
  Buffer sampled_at_, lines_, bars_, edge_, checked_lines_, checked_bars_, spare_;
};

}  // namespace

std::unique_ptr<ShortCut> make_paired_stages(const Survey& survey, const Demand& demand, Sampler& sampler) {
  return std::make_unique<PairedStages>(survey, demand, sampler);
}

}  // namespace sweepsim::field
