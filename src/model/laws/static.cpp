#include "laws.hpp"

namespace sweepsim::model {
namespace {

/// Every boundary keeps its starting share of the width.
class Static final : public Steering {
 public:
  explicit Static(const Problem& problem) : problem_(problem), first_span_(problem.terrain.region.span(0)) {}

  void steer(const Row& row, const Stage& stage, const Heard& /*heard*/, const Rates& rates) override {
    const field::Region& region = problem_.terrain.region;
    if (region.follow_walls) {
      std::ranges::fill(rates.speed, 0);
      return;
    }
    const field::Interval span = region.span(stage.step.rise.hi);
    starts_.resize(row.bars());
    problem_.starting_positions(row.first_agent, std::ssize(starts_), starts_.data());
    for (std::size_t i = 0; i < row.bars(); ++i) {
      const double share = (starts_[i] - first_span_.lo) / first_span_.width();
      rates.speed[i] = (span.lo + share * span.width() - row.position()[i]) / stage.step.duration();
    }
  }

 private:
  const Problem& problem_;
  field::Interval first_span_;
  std::vector<double> starts_ = std::vector<double>(max_row + 1);
};

}  // namespace

LawSpec static_law() {
  return {.name = "static",
          .declare = needs_nothing,
          .make = make_steering<Static>,
          .moves_bars_late = true,
          .reads_starts = true};
}

}  // namespace sweepsim::model
