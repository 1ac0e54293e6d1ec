#include <fmt/core.h>

#include <cassert>
#include <numbers>

#include "local_basis.hpp"
#include "methods.hpp"

namespace sweepsim::field {
namespace {

SWEEPSIM_VECTORISED void place_in_strips(const double* from, const double* to, double share, double shift,
                                         std::size_t count, double* __restrict out) {
  for (std::size_t i = 0; i < in_whole_vectors(count); ++i)
    out[i] = from[i] + share * (to[i] - from[i]) + shift;
}

/// A negative density makes the sum `missing`; `Pieces` then decides whether it is an error.
SWEEPSIM_VECTORISED void add_to_strips(const double* values, const double* anchor, double weight,
                                       std::size_t count, double* __restrict sum) {
  for (std::size_t i = 0; i < in_whole_vectors(count); ++i)
    sum[i] += weight * (anchor[i + 1] - anchor[i]) * (values[i] >= 0 ? values[i] : missing);
}

SWEEPSIM_VECTORISED void add_sizes(const double* values, double weight, std::size_t count,
                                   double* __restrict sum) {
  for (std::size_t i = 0; i < in_whole_vectors(count); ++i) sum[i] += weight * std::abs(values[i]);
}

SWEEPSIM_VECTORISED void drop_above(const double* error, double floor, double relative, std::size_t count,
                                    double* __restrict values) {
  for (std::size_t i = 0; i < in_whole_vectors(count); ++i) {
    const double value = values[i];
    values[i] = std::abs(error[i]) <= relative * (value + floor) ? value : missing;
  }
}

/// Returns whether nothing is missing.
SWEEPSIM_VECTORISED bool add_gains(const double* between, const double* gain, std::size_t count,
                                   double* __restrict line) {
  std::int64_t known = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double sum = between[i] + (gain[i + 1] - gain[i]);
    line[i] = sum;
    known += std::int64_t(std::abs(sum) < infinity);
  }
  return known == std::int64_t(count);
}

/// Where the bars stand at the start of a window are their anchors. The density is fitted round each anchor,
/// and the work between anchors as a function of height; L is that work, corrected for the two bars' offsets.
class LocalFits final : public ShortCut {
 public:
  LocalFits(const Surface& surface, Pieces& pieces)
      : surface_(surface),
        atlas_(pieces.atlas()),
        density_(surface.density, Evaluator::rows),
        stride_(in_whole_vectors(std::max(surface.usage.max_strips, probe_strips) + 1 + padding) | 8) {
    for (Buffer* array : {&anchor_, &nodes_, &values_, &errors_, &between_, &gain_}) array->resize(stride_);
    // A fifth power of the offset is negligible within this reach.
    const double features = 0.05 * std::pow(surface.usage.tolerance / tolerance::usual, 0.2);
    reach_ = std::min(std::min(features, 0.4) / surface.survey.usual_rate.x,
                      (surface.survey.smooth ? 2 : 0.5) * surface.usage.window_rise);
    // Far from the origin, rounding x alone moves the density by more than the usual tolerance.
    noise_ = tolerance::rounding / 8 * surface.survey.x_range.magnitude() * surface.survey.usual_rate.x;
    choose_orders();
  }

  void begin_tile(Interval window, Strips strips) override {
    assert(strips.count + 1 + padding <= stride_);
    count_ = strips.count;
    std::copy_n(strips.position, count_ + 1, anchor_.data());
    heights_ = {window.lo, window.hi + surface_.usage.bar_length};
    fit();
    check_heights();
    check_across();
    check_powers();
    check_hidden_features();
    store_in_blocks();
    weighed_at_ = missing;
  }

  bool sense(double y, const Strips& strips, std::span<double> line, std::span<double> bar) override {
    assert(strips.count == count_ && line.size() == count_ && bar.size() == count_ + 1);
    const bool is_sliced = y == weighed_at_;
    if (!is_sliced) weigh(y);
    read_local({anchor_.data(), blocks_.data(), reach_, basis_.heights.size(), gain_weights_.data(),
                bar_weights_.data(), slices_.data(), is_sliced},
               {strips.position, count_ + 1}, gain_.data(), bar.data());
    if (!is_sliced)
      combine_rows(line_weights_.data(), rows(line_terms_), basis_.heights.size(), rows(between_), 1, count_);
    return add_gains(between_.data(), gain_.data(), count_, line.data());
  }

  bool find_doubtful(const Stride& stride, std::span<std::uint8_t> doubtful) override {
    const auto strays = [&](std::size_t i) {
      return !(std::max(std::abs(stride.before.position[i] - anchor_[i]),
                        std::abs(stride.after[i] - anchor_[i])) <= reach_);
    };
    bool found = false;
    for (std::size_t i = 0; i < count_; ++i) {
      doubtful[i] =
          std::uint8_t(std::isnan(line_terms_[i] + terms_[i] + terms_[i + 1]) || strays(i) || strays(i + 1));
      found |= doubtful[i] != 0;
    }
    return found;
  }

  [[nodiscard]] std::string name() const override {
    return fmt::format("local fits at {} heights a window, and {} points a strip", basis_.heights.size(),
                       points_);
  }

 private:
  static constexpr std::size_t probe_strips = 32;
  static constexpr int max_points = 24;

  Rows rows(Buffer& storage) const { return {storage.data(), stride_}; }
  [[nodiscard]] double height(double s) const { return heights_.middle() + s * heights_.width() / 2; }
  [[nodiscard]] double bare() const { return tolerance::bare_ground * surface_.survey.usual_density; }

  void use_basis(std::size_t heights) {
    basis_ = LocalBasis(heights);
    for (Buffer* array : {&samples_, &terms_}) array->resize(basis_.size * stride_);
    for (Buffer* array : {&lines_, &line_terms_}) array->resize(heights * stride_);
    blocks_.resize(basis_.size * stride_);
    slices_.resize(2 * basis_.powers * stride_);
    bar_rule_ = &gauss_rule(int(heights + 1) / 2);
  }

  /// The lowest orders that pass their checks nearly everywhere, on strips somewhat wider than at the start.
  void choose_orders() {
    const auto fails_often = [&](void (LocalFits::*check)()) {
      constexpr int probes = 24;
      count_ = std::size_t(std::clamp<std::int64_t>(surface_.usage.agents * 5 / 8, 1, probe_strips));
      const double width = std::min(1.6 * surface_.strip_width, surface_.positions.width());
      int tried = 0;
      int failed = 0;
      for (int probe = 0; probe < probes; ++probe) {
        const double room = surface_.positions.width() - width * double(count_);
        const double start = surface_.positions.lo + room * std::fmod(probe * std::numbers::phi, 1);
        for (std::size_t i = 0; i <= count_; ++i) anchor_[i] = start + width * double(i);
        const double rise = std::min(surface_.usage.window_rise, surface_.top);
        const double y = (surface_.top - rise) * probe / (probes - 1);
        heights_ = {y, y + rise + surface_.usage.bar_length};
        const auto sound = [&] {
          int found = 0;
          for (std::size_t i = 0; i < count_; ++i) found += int(!std::isnan(line_terms_[i] + terms_[i]));
          return found;
        };
        fit();
        check_hidden_features();
        const int before = sound();
        (this->*check)();
        tried += before;
        failed += before - sound();
      }
      return 100 * failed > tried;
    };
    const double features =
        surface_.survey.usual_rate.y * (surface_.usage.window_rise + surface_.usage.bar_length);
    use_basis(std::size_t(std::clamp(features / features_a_height + 2, 3.0, double(max_heights))));
    points_ = int(std::clamp(surface_.survey.usual_rate.x * surface_.strip_width, 2.0, double(max_points)));
    while (points_ < max_points && fails_often(&LocalFits::check_across)) ++points_;
    while (basis_.heights.size() < max_heights && fails_often(&LocalFits::check_heights))
      use_basis(basis_.heights.size() + 1);
    lobatto_rule(points_);
    gauss_rule(points_);
  }

  /// Adds the nodes of `rule` to each strip's sum, times `sign`, leaving out `ends` at each end.
  void add_rule(const Rule& rule, std::size_t ends, double sign, double y, double* sums) {
    for (std::size_t k = ends; k + ends < rule.nodes.size(); ++k) {
      place_in_strips(anchor_.data(), &anchor_[1], rule.nodes[k], 0, count_, nodes_.data());
      density_.row(nodes_.data(), y, count_, values_.data());
      add_to_strips(values_.data(), anchor_.data(), sign * rule.weights[k], count_, sums);
    }
  }

  void fit() {
    const Rule& rule = lobatto_rule(points_);
    const std::size_t heights = basis_.heights.size();
    for (std::size_t k = 0; k < heights; ++k) {
      const double y = height(basis_.heights[k]);
      for (std::size_t j = 0; j < basis_.powers && j + k < heights; ++j) {
        if (j > 0)
          place_in_strips(anchor_.data(), anchor_.data(), 0, LocalBasis::offsets[j] * reach_, count_ + 1,
                          nodes_.data());
        density_.row(j > 0 ? nodes_.data() : anchor_.data(), y, count_ + 1,
                     rows(samples_)[basis_.index(j, k)]);
      }
      double* sums = rows(lines_)[k];
      std::fill_n(sums, count_, 0);
      for (const std::size_t side : {0, 1})
        add_to_strips(rows(samples_)[k] + side, anchor_.data(), rule.weights[0], count_, sums);
      add_rule(rule, 1, 1, y, sums);
    }
    combine_rows(basis_.to_terms.data(), rows(samples_), basis_.size, rows(terms_), basis_.size, count_ + 1);
    combine_rows(basis_.to_line_terms.data(), rows(lines_), heights, rows(line_terms_), heights, count_);
  }

  // A failed check makes the first term `missing`, and with it all that is read from the fit.

  void check_heights() {
    const std::size_t heights = basis_.heights.size();
    const double allowed = tolerance::last_terms * std::max(surface_.usage.tolerance, noise_);
    std::fill_n(errors_.data(), count_ + 1, 0);
    for (std::size_t j = 0; j < basis_.powers; ++j)
      add_sizes(rows(terms_)[basis_.index(j, heights - 1 - j)], j == 0 ? 1 : std::ldexp(2, -int(j)),
                count_ + 1, errors_.data());
    drop_above(errors_.data(), bare(), allowed, count_ + 1, terms_.data());
    drop_above(rows(line_terms_)[heights - 1], bare() * surface_.strip_width, allowed, count_,
               line_terms_.data());
  }

  /// With more heights than powers, the last terms say nothing of the first power that is left out.
  void check_powers() {
    if (basis_.heights.size() <= max_powers) return;
    const double allowed = std::pow(tolerance::last_terms * std::max(surface_.usage.tolerance, noise_), 0.8);
    drop_above(rows(terms_)[basis_.index(max_powers - 1, 0)], bare(), allowed, count_ + 1, terms_.data());
  }

  /// A rule's error changes slowly with height, so it is measured at one.
  void check_across() {
    std::copy_n(lines_.data(), count_, errors_.data());
    add_rule(gauss_rule(points_), 0, -1, height(basis_.heights[0]), errors_.data());
    const double allowed = std::max(tolerance::between_rules * surface_.usage.tolerance, noise_);
    drop_above(errors_.data(), bare() * surface_.strip_width, allowed, count_, line_terms_.data());
  }

  void check_hidden_features() {
    const double most_across = std::max<double>(tolerance::resolved_features, 2 * points_);
    constexpr double most_in_reach = 0.5;
    const double most_near = features_a_height * double(basis_.heights.size());
    const auto is_plain = [&](const auto& rate, double width) {
      return rate[0] * width <= most_across && rate[0] * reach_ <= most_in_reach &&
             rate[0] * reach_ + rate[1] * heights_.width() <= most_near;
    };
    const Survey& survey = surface_.survey;
    const auto passes = [&](Interval anchors) {
      const Box box{anchors + Interval{-reach_, reach_}, heights_};
      if (survey.smooth && is_plain(std::array{survey.rate_x, survey.rate_y}, anchors.width())) return true;
      return std::isfinite(box.x.width()) && atlas_.find(box, [&](const Enclosure& found) {
        return found.smooth() && is_plain(found.rate, anchors.width());
      }) != nullptr;
    };
    // A bar's own verdict must not depend on a strip beside it, which another rank may not have.
    for (std::size_t i = 0; i <= count_; ++i) {
      if (!passes({anchor_[i], anchor_[i]})) terms_[i] = missing;
      if (i < count_ && !passes(Interval::spanning(anchor_[i], anchor_[i + 1]))) line_terms_[i] = missing;
    }
  }

  void store_in_blocks() {
    double* row = blocks_.data();
    for (std::size_t first = 0; first <= count_; first += bars_a_block) {
      for (std::size_t term = 0; term < basis_.size; ++term)
        row = std::copy_n(rows(terms_)[term] + first, bars_a_block, row);
    }
  }

  /// What each term gives to L and B when the bars stand on `y`.
  void weigh(double y) {
    const std::size_t heights = basis_.heights.size();
    const double bar_length = surface_.usage.bar_length;
    const auto share = [&](double up) {
      return (y + up * bar_length - heights_.middle()) * 2 / heights_.width();
    };
    std::fill_n(line_weights_.data(), heights, 0);
    std::fill_n(bar_weights_.data(), heights, 0);
    add_chebyshev(share(1), 1, heights, line_weights_.data());
    for (std::size_t k = 0; k < bar_rule_->nodes.size(); ++k)
      add_chebyshev(share(bar_rule_->nodes[k]), bar_rule_->weights[k] * bar_length, heights,
                    bar_weights_.data());
    for (std::size_t j = 0; j < basis_.powers; ++j) {
      for (std::size_t k = 0; k + j < heights; ++k) {
        gain_weights_[basis_.index(j, k)] = line_weights_[k] * (reach_ / double(j + 1));
        bar_weights_[basis_.index(j, k)] = bar_weights_[k];
      }
    }
    weighed_at_ = y;
  }

  /// With no more than this, each term is at least twenty times smaller than the one before.
  static constexpr double features_a_height = 0.2;

  const Surface& surface_;
  Atlas& atlas_;
  Evaluator density_;
  std::size_t stride_;
  double reach_ = 0;
  double noise_ = 0;
  int points_ = 2;  // of the Lobatto rule across a strip
  LocalBasis basis_{2};
  const Rule* bar_rule_ = nullptr;

  std::size_t count_ = 0;
  Interval heights_;
  Buffer anchor_, nodes_, values_, errors_, gain_;
  Buffer samples_, terms_;     // of the density round each bar
  Buffer blocks_, slices_;     // those terms, as `read_local` wants them
  Buffer lines_, line_terms_;  // of the work between anchors
  Buffer between_;             // that work at the height in hand
  double weighed_at_ = missing;
  std::array<double, LocalBasis::max_size> line_weights_{}, gain_weights_{}, bar_weights_{};
};

}  // namespace

std::unique_ptr<ShortCut> make_local_fits(const Surface& surface, Pieces& pieces) {
  return std::make_unique<LocalFits>(surface, pieces);
}

}  // namespace sweepsim::field
