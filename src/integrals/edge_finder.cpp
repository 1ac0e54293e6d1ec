#include "edge_finder.hpp"

namespace sweepsim::field {

EdgeFinder::EdgeFinder(const Formula& formula, std::size_t batch) {
  for (std::size_t i = 0; i < formula.nodes().size(); ++i) {
    const Op op = formula.nodes()[i].op;
    if (is_switch(op))
      switches_.push_back({{switch_argument(formula, int(i)), Evaluator::scattered}, op == Op::floor});
  }
  if (switches_.empty()) return;
  candidates_.reserve(batch);
  searches_.reserve(batch);
  samples_.make_room(batch);
}

void EdgeFinder::set(std::size_t variable, double value) {
  for (Switch& edge : switches_) edge.argument.set(variable, value);
}

// A switch's argument may jump where an earlier switch changes branch, so the order matters.
void EdgeFinder::cut(std::vector<Segment>& segments) {
  constexpr int max_floor_rounds = 8;
  SwitchSet in_use = 0;
  for (const Segment& segment : segments) in_use |= segment.switches;
  for (std::size_t k = 0; k < switches_.size(); ++k) {
    if ((in_use & switch_bit(k)) == 0) continue;
    candidates_.clear();
    for (std::uint32_t i = 0; i < segments.size(); ++i) {
      if ((segments[i].switches & switch_bit(k)) != 0) candidates_.push_back(i);
    }
    for (int round = 0; round < (switches_[k].is_floor ? max_floor_rounds : 1) && !candidates_.empty();
         ++round) {
      start_searches(switches_[k], segments);
      finish_searches(switches_[k], segments);
    }
  }
}

/// Looks just inside each end, which may itself lie on an edge.
void EdgeFinder::start_searches(Switch& edge, const std::vector<Segment>& segments) {
  samples_.make_room(2 * candidates_.size());
  for (std::size_t i = 0; i < candidates_.size(); ++i) {
    const Segment& segment = segments[candidates_[i]];
    const double inset = std::min(segment.hair(), segment.part.width() / 2);
    samples_.put(2 * i, segment.at(segment.part.lo + inset));
    samples_.put(2 * i + 1, segment.at(segment.part.hi - inset));
  }
  samples_.evaluate(edge.argument, 2 * candidates_.size());
  searches_.clear();
  for (std::size_t i = 0; i < candidates_.size(); ++i) {
    double first = samples_.value[2 * i];
    double last = samples_.value[2 * i + 1];
    const double level = edge.is_floor ? std::floor((first + last) / 2 + 0.5) : 0;
    first -= level;
    last -= level;
    if (!((first < 0 && last > 0) || (first > 0 && last < 0))) continue;
    const Segment& segment = segments[candidates_[i]];
    const double hair = segment.hair();
    const Interval bracket{segment.part.lo + hair, segment.part.hi - hair};
    if (!(bracket.width() > hair)) continue;
    const double share = first / (first - last);
    const bool first_is_nearer = std::abs(first) < std::abs(last);
    searches_.push_back({.segment = candidates_[i],
                         .rises = first < 0,
                         .level = level,
                         .hair = hair,
                         .small_value = 1e-2 * std::min(std::abs(first), std::abs(last)),
                         .bracket = bracket,
                         .t = bracket.lo + bracket.width() * (share > 0 && share < 1 ? share : 0.5),
                         .last_t = first_is_nearer ? bracket.lo : bracket.hi,
                         .last_value = first_is_nearer ? first : last});
  }
}

bool EdgeFinder::Search::closes_in(double argument) {
  const double value = argument - level;
  if (value == 0) return true;
  ((value < 0) == rises ? bracket.lo : bracket.hi) = t;
  const double span = t - last_t;
  const double step = -value * span / (value - last_value);
  last_t = t;
  last_value = value;
  // After a secant step, the error is about the step times the span of the secant.
  if (std::abs(value) <= small_value && std::abs(step) * std::min(1.0, 30 * std::abs(span)) <= hair / 4) {
    t = std::clamp(t + step, bracket.lo, bracket.hi);
    return true;
  }
  const bool makes_headway =
      t + step > bracket.lo && t + step < bracket.hi && std::abs(step) < last_steps[0] / 2;
  t = makes_headway ? t + step : bracket.middle();
  last_steps = {last_steps[1], std::abs(t - last_t)};
  return bracket.width() <= hair / 4;
}

/// Leaves the two parts of each cut segment as the next candidates.
void EdgeFinder::finish_searches(Switch& edge, std::vector<Segment>& segments) {
  candidates_.clear();
  while (!searches_.empty()) {
    for (std::size_t i = 0; i < searches_.size(); ++i)
      samples_.put(i, segments[searches_[i].segment].at(searches_[i].t));
    samples_.evaluate(edge.argument, searches_.size());
    std::size_t kept = 0;
    for (std::size_t i = 0; i < searches_.size(); ++i) {
      Search& search = searches_[i];
      if (!search.closes_in(samples_.value[i])) {
        if (kept++ != i) searches_[kept - 1] = search;
        continue;
      }
      candidates_.insert(candidates_.end(), {search.segment, std::uint32_t(segments.size())});
      segments.push_back(segments[search.segment]);
      segments[search.segment].part.hi = segments.back().part.lo = search.t;
    }
    searches_.resize(kept);
  }
}

}  // namespace sweepsim::field
