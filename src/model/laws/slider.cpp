#include "slider.hpp"

#include <utility>

namespace sweepsim::model {

Slider::Slider(std::size_t bars) : from_(bars), to_(bars), passed_(bars) { searches_.reserve(bars); }

void Slider::add(std::size_t index, double from, double limit, double all, double wanted) {
  const Mark start{from, -wanted};
  const Mark end{limit, all - wanted};
  searches_.push_back({index, start, end, start, end});
}

/// Secant steps, with halvings between them once they are slow.
double Slider::Search::guess() const {
  const double secant = last.position - last.excess * (last.position - before_last.position) /
                                            (last.excess - before_last.excess);
  const field::Interval bracket = field::Interval::spanning(short_of.position, beyond.position);
  return bracket.contains(secant) && (rounds < 4 || rounds % 2 == 1) ? secant : bracket.middle();
}

void Slider::slide(field::Sensor& ground, double y, double allowance, std::span<double> position,
                   double bare) {
  constexpr int max_rounds = 100;
  while (!searches_.empty()) {
    const std::size_t count = searches_.size();
    for (std::size_t k = 0; k < count; ++k) {
      from_[k] = searches_[k].last.position;
      to_[k] = searches_[k].guess();
    }
    ground.lines_between(y, std::span(from_).first(count), std::span(to_).first(count),
                         std::span(passed_).first(count));
    std::size_t kept = 0;
    for (std::size_t k = 0; k < count; ++k) {
      Search& search = searches_[k];
      search.before_last = std::exchange(
          search.last, {to_[k], search.last.excess + (passed_[k] + bare * (to_[k] - from_[k]))});
      ((search.last.excess < 0) == (search.short_of.excess < 0) ? search.short_of : search.beyond) =
          search.last;
      position[search.index] = to_[k];
      const double room = std::abs(search.beyond.position - search.short_of.position);
      const bool stands_still = search.rounds > 0 && to_[k] == from_[k];
      if (std::abs(search.last.excess) > allowance && room > field::tolerance::rounding * std::abs(to_[k]) &&
          !stands_still && ++search.rounds < max_rounds)
        searches_[kept++] = search;
    }
    searches_.resize(kept);
  }
}

}  // namespace sweepsim::model
