#pragma once

#include <algorithm>
#include <span>

namespace sweepsim::stepping {

/// All that a block of agents knows of the others.
class Neighbours {
 public:
  virtual ~Neighbours() = default;

  /// Swaps `count` values with the blocks on both sides. Where there is none, that side's input is untouched.
  /// All four arrays must stay as they are until `finish_exchange`.
  virtual void start_exchange(const double* to_left, const double* to_right, double* from_left,
                              double* from_right, std::size_t count) = 0;
  virtual void finish_exchange() = 0;

  /// Passes `sums` from the first block to the last, each adding its own, and the totals back. It leaves the
  /// sums of the blocks to the left.
  virtual void pass_along(std::span<double> sums, std::span<double> totals) = 0;

  void exchange(const double* to_left, const double* to_right, double* from_left, double* from_right,
                std::size_t count) {
    start_exchange(to_left, to_right, from_left, from_right, count);
    finish_exchange();
  }
};

/// For a block that is the whole team.
class Alone final : public Neighbours {
 public:
  void start_exchange(const double* /*to_left*/, const double* /*to_right*/, double* /*from_left*/,
                      double* /*from_right*/, std::size_t /*count*/) override {}
  void finish_exchange() override {}
  void pass_along(std::span<double> sums, std::span<double> totals) override {
    std::ranges::copy(sums, totals.begin());
    std::ranges::fill(sums, 0);
  }
};

}  // namespace sweepsim::stepping
