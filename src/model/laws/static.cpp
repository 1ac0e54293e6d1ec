#include "laws.hpp"

namespace sweepsim::model {
namespace {

/// Every boundary keeps its starting share of the width.
class Static final : public Law {
 public:
  explicit Static(const Problem& problem) : problem_(problem), first_span_(problem.terrain.region.span(0)) {}

  void steer(const View& view, const Reports& /*left*/, const Reports& /*right*/, double* speed) override {
    const std::size_t bars = view.strips.count + 1;
    const field::Region& region = problem_.terrain.region;
    if (region.follow_walls) {
      std::fill_n(speed, bars, 0);
      return;
    }
    const field::Interval span = region.span(view.next_y);
    problem_.starting_positions(view.first_agent, std::int64_t(bars), speed);
    for (std::size_t i = 0; i < bars; ++i) {
      const double share = (speed[i] - first_span_.lo) / first_span_.width();
      speed[i] = (span.lo + share * span.width() - view.strips.position[i]) / view.duration;
    }
  }

 private:
  const Problem& problem_;
  field::Interval first_span_;
};

}  // namespace

LawInfo static_law() { return {.name = "static", .make = make_law<Static>, .channels = 0}; }

}  // namespace sweepsim::model
