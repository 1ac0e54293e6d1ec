#include <fmt/core.h>

#include <utility>

#include "forecast.hpp"
#include "short_cut.hpp"

namespace sweepsim::field {
namespace {

/// A tame strip's density changes by at most 8 times itself across its width, so after a move of this share
/// of the width the neglected second-order term is below 2e-9 of L.
constexpr double largest_move = 1.5e-5;

SWEEPSIM_VECTORISED void correct_lines(const double* read_at, const double* read, const double* edge,
                                       const double* position, std::size_t count, double* __restrict line) {
  for (std::size_t i = 0; i < count; ++i) {
    const double left = position[i] - read_at[i];
    const double right = position[i + 1] - read_at[i + 1];
    const double value = read[i] + (edge[i + 1] * right - edge[i] * left);
    const double limit = largest_move * (position[i + 1] - position[i]);
    line[i] = std::max(std::abs(left), std::abs(right)) <= limit ? value : missing;
  }
}

SWEEPSIM_VECTORISED void correct_bars(const double* read_at, const double* read, const double* slope,
                                      const double* position, double limit, std::size_t count,
                                      double* __restrict bar) {
  for (std::size_t i = 0; i < count; ++i) {
    const double move = position[i] - read_at[i];
    const double value = read[i] + slope[i] * move;
    bar[i] = std::abs(move) <= limit ? value : missing;
  }
}

/// `missing` spreads from `checked` to `values`.
SWEEPSIM_VECTORISED void keep_trusted(const double* checked, std::size_t count, double* __restrict values) {
  for (std::size_t i = 0; i < count; ++i) values[i] += 0 * checked[i];
}

class PairedStages final : public ShortCut {
 public:
  PairedStages(const Survey& survey, const Demand& demand, Sampler& sampler)
      : sampler_(sampler),
        demand_(demand),
        forecast_(Forecast::make(survey, demand, sampler)),
        reading_(demand.max_strips),
        checked_(demand.max_strips) {}

  void begin_window(Interval heights) override { window_ = heights; }

  void begin_tile() override {
    calls_ = 0;
    height_ = missing;
    forecasting_ = false;
  }

  bool measure(double y, Strips strips, double* line, double* bar) override {
    const std::size_t count = strips.count;
    bool is_read = std::exchange(height_, y) == y;
    ++calls_;
    if (calls_ == 3 && is_read && forecast_ && window_.width() > 3 * demand_.step_rise) {
      forecast_->fit(window_, y, reading_.position.data(), strips);
      forecasting_ = true;
      is_read = false;
    }
    if (forecasting_ && forecast_) {
      if (!is_read) forecast_->read(y, count, reading_);
      correct_bars(reading_.position.data(), reading_.bar.data(), reading_.bar_slope.data(), strips.position,
                   forecast_->largest_bar_move(), count + 1, bar);
    } else if (calls_ == 1) {
      read_and_check(y, strips);
      std::copy_n(reading_.bar.data(), count + 1, bar);
    } else {
      sampler_.bars(y, strips.position, count + 1, bar);
      keep_trusted(checked_.bar.data(), count + 1, bar);
      if (!is_read) {
        read_lines(y, strips);
        keep_trusted(checked_.line.data(), count, reading_.line.data());
      }
    }
    correct_lines(reading_.position.data(), reading_.line.data(), reading_.edge.data(), strips.position,
                  count, line);
    return true;
  }

  [[nodiscard]] bool proves_smoothness() const override { return false; }

  [[nodiscard]] std::string name() const override {
    return fmt::format("{} Lobatto points a strip and {} Gauss points a bar, at {}", sampler_.line_points(),
                       sampler_.bar_points(),
                       forecast_ ? fmt::format("{} heights a window", forecast_->heights()) : "every height");
  }

 private:
  void read_lines(double y, Strips strips) {
    std::copy_n(strips.position, strips.count + 1, reading_.position.data());
    sampler_.lines(y + demand_.bar_length, strips, reading_.line.data(), reading_.edge.data());
  }

  /// A rule's error changes slowly, so it is measured once a window.
  void read_and_check(double y, Strips strips) {
    const Interval span = Interval::spanning(strips.position[0], strips.position[strips.count]);
    const double margin = span.width() / double(strips.count);
    sampler_.cover({span.lo - margin, span.hi + margin}, {window_.lo, window_.hi + demand_.bar_length});
    read_lines(y, strips);
    sampler_.check_lines(y + demand_.bar_length, strips, reading_.line.data());
    sampler_.bars(y, strips.position, strips.count + 1, reading_.bar.data());
    sampler_.check_bars(y, strips.position, strips.count + 1, reading_.bar.data());
    checked_.line = reading_.line;
    checked_.bar = reading_.bar;
    if (forecast_) forecast_->first() = reading_;
  }

  Sampler& sampler_;
  Demand demand_;
  std::optional<Forecast> forecast_;
  Reading reading_;  // at `height_`
  Reading checked_;  // at the window's first height
  Interval window_;
  double height_ = missing;
  int calls_ = 0;
  bool forecasting_ = false;
};

}  // namespace

std::unique_ptr<ShortCut> make_paired_stages(const Survey& survey, const Demand& demand, Sampler& sampler) {
  return std::make_unique<PairedStages>(survey, demand, sampler);
}

}  // namespace sweepsim::field
