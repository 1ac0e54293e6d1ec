#pragma once

#include "run.hpp"
#include "stepping/block.hpp"

namespace sweepsim::run {

/// Where one rank's time went. It stands between the block and the communicator, to time the exchanges.
class Profile final : public stepping::Neighbours {
 public:
  Profile(bool enabled, parallel::Communicator& comm)
      : enabled_(enabled), comm_(comm), neighbours_(&comm.neighbours()) {}

  void pass_to(stepping::Neighbours& neighbours) { neighbours_ = &neighbours; }
  void watch(stepping::Block& block) {
    if (enabled_) block.time_integrals(integrals);
  }

  void start_exchange(const double* to_left, const double* to_right, double* from_left, double* from_right,
                      std::size_t count) override {
    timed(enabled_ ? &waiting : nullptr,
          [&] { neighbours_->start_exchange(to_left, to_right, from_left, from_right, count); });
  }

  void finish_exchange() override {
    timed(enabled_ ? &waiting : nullptr, [&] { neighbours_->finish_exchange(); });
  }

  void pass_along(std::span<double> sums, std::span<double> totals) override {
    timed(enabled_ ? &waiting : nullptr, [&] { neighbours_->pass_along(sums, totals); });
  }

  /// Collective. What the parts leave of `total` went into the law and the integrator.
  [[nodiscard]] std::vector<std::pair<std::string, Spread>> over_ranks(double total) const;

  double setup = 0;
  double integrals = 0;
  double waiting = 0;
  double output = 0;

 private:
  bool enabled_;
  parallel::Communicator& comm_;
  stepping::Neighbours* neighbours_;
};

}  // namespace sweepsim::run
