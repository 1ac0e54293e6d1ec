#include "edge_finder.hpp"

namespace sweepsim::field {

/// Secant steps within brackets, for a batch of segments.
struct alignas(64) Searches {
  Lanes origin_x, origin_y, direction_x, direction_y;
  Lanes level, sign;  ///< sign * (argument - level) rises through zero
  Lanes small;        ///< a value far nearer to zero than at either end
  Lanes hair, lo, hi;
  Lanes t, last_t, last_value, last_step, step_before, is_done;
  Lanes x, y, argument;
  Lanes end_x, end_y, at_ends;
};

namespace {

/// Takes the argument at `t`, and moves `t`, `x` and `y` on. Returns whether all are now at their roots.
SWEEPSIM_VECTORISED bool close_in(Searches& s, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < in_whole_vectors(count); ++i) {
    const double t = s.t[i];
    const double value = s.sign[i] * (s.argument[i] - s.level[i]);
    const double old_lo = s.lo[i];
    const double old_hi = s.hi[i];
    const double lo = value < 0 ? t : old_lo;
    const double hi = value < 0 ? old_hi : t;
    const double span = t - s.last_t[i];
    const double step = value * span / (s.last_value[i] - value);
    const double secant = t + step;
    // After a secant step, the error is about the step times the span of the secant.
    const double spread = 30 * std::abs(span);
    const double error = std::abs(step) * (spread < 1 ? spread : 1);
    const bool is_near = (std::abs(value) <= s.small[i]) & (error <= s.hair[i] / 4);
    const bool makes_headway = (secant > lo) & (secant < hi) & (std::abs(step) < s.step_before[i] / 2);
    const bool stays = (s.is_done[i] != 0) | (value == 0);
    const double next = stays ? t : (is_near | makes_headway) ? secant : (lo + hi) / 2;
    s.is_done[i] = (stays | is_near | !(hi - lo > s.hair[i] / 4)) ? 1 : 0;
    s.lo[i] = lo;
    s.hi[i] = hi;
    s.last_t[i] = t;
    s.last_value[i] = value;
    s.step_before[i] = s.last_step[i];
    s.last_step[i] = std::abs(next - t);
    s.t[i] = next;
    s.x[i] = s.origin_x[i] + next * s.direction_x[i];
    s.y[i] = s.origin_y[i] + next * s.direction_y[i];
  }
  std::int64_t done = 0;
  for (std::size_t i = 0; i < count; ++i) done += std::int64_t(s.is_done[i] != 0);
  return done == std::int64_t(count);
}

}  // namespace

EdgeFinder::~EdgeFinder() = default;

EdgeFinder::EdgeFinder(const Formula& formula, std::size_t batch) {
  for (std::size_t i = 0; i < formula.nodes().size(); ++i) {
    const Op op = formula.nodes()[i].op;
    if (is_switch(op))
      switches_.push_back({{switch_argument(formula, int(i)), Evaluator::scattered}, op == Op::floor});
  }
  if (switches_.empty()) return;
  candidates_.reserve(batch);
  cut_parts_.reserve(batch);
  lanes_ = std::make_unique<Searches>();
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
      for (std::size_t first = 0; first < candidates_.size(); first += lanes_a_batch / 2)
        look_at_ends(
            switches_[k],
            std::span(candidates_).subspan(first, std::min(lanes_a_batch / 2, candidates_.size() - first)),
            segments);
      find_roots(switches_[k], segments);
      candidates_.swap(cut_parts_);
      cut_parts_.clear();
    }
  }
}

/// Looks just inside each end, which may itself lie on an edge, and starts a search where the two differ.
void EdgeFinder::look_at_ends(Switch& edge, std::span<const std::uint32_t> indices,
                              std::vector<Segment>& segments) {
  Searches& s = *lanes_;
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const Segment& segment = segments[indices[i]];
    const Point from = segment.at(segment.part.lo + segment.hair);
    const Point to = segment.at(segment.part.hi - segment.hair);
    s.end_x[2 * i] = from.x;
    s.end_x[2 * i + 1] = to.x;
    s.end_y[2 * i] = from.y;
    s.end_y[2 * i + 1] = to.y;
  }
  edge.argument.points(s.end_x.data(), s.end_y.data(), 2 * indices.size(), s.at_ends.data());
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const double level = edge.is_floor ? std::floor((s.at_ends[2 * i] + s.at_ends[2 * i + 1]) / 2 + 0.5) : 0;
    const double first = s.at_ends[2 * i] - level;
    const double last = s.at_ends[2 * i + 1] - level;
    if (!(std::min(first, last) < 0 && std::max(first, last) > 0)) continue;
    if (searches_ == lanes_a_batch) find_roots(edge, segments);
    const Segment& segment = segments[indices[i]];
    const Interval bracket{segment.part.lo + segment.hair, segment.part.hi - segment.hair};
    if (!(bracket.width() > segment.hair)) continue;
    const std::size_t k = searches_++;
    const double share = first / (first - last);
    searched_[k] = indices[i];
    s.origin_x[k] = segment.origin.x;
    s.origin_y[k] = segment.origin.y;
    s.direction_x[k] = segment.direction.x;
    s.direction_y[k] = segment.direction.y;
    s.level[k] = level;
    s.sign[k] = std::copysign(1, last);
    s.small[k] = 1e-2 * std::min(std::abs(first), std::abs(last));
    s.hair[k] = segment.hair;
    s.lo[k] = bracket.lo;
    s.hi[k] = bracket.hi;
    s.t[k] = bracket.lo + bracket.width() * (share > 0 && share < 1 ? share : 0.5);
    s.last_t[k] = share < 0.5 ? bracket.lo : bracket.hi;
    s.last_value[k] = s.sign[k] * (share < 0.5 ? first : last);
    s.last_step[k] = s.step_before[k] = infinity;
    s.is_done[k] = 0;
    s.x[k] = segment.at(s.t[k]).x;
    s.y[k] = segment.at(s.t[k]).y;
  }
}

void EdgeFinder::find_roots(Switch& edge, std::vector<Segment>& segments) {
  if (searches_ == 0) return;
  Searches& s = *lanes_;
  do {
    edge.argument.points(s.x.data(), s.y.data(), searches_, s.argument.data());
  } while (!close_in(s, searches_));
  for (std::size_t k = 0; k < searches_; ++k) {
    if (edge.is_floor) {
      cut_parts_.push_back(searched_[k]);
      cut_parts_.push_back(std::uint32_t(segments.size()));
    }
    segments.push_back(segments[searched_[k]]);
    Interval& part = segments[searched_[k]].part;
    part.hi = segments.back().part.lo = std::clamp(s.t[k], part.lo, part.hi);
  }
  searches_ = 0;
}

}  // namespace sweepsim::field
