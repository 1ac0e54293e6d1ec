#include "pieces.hpp"

namespace sweepsim::field {

constexpr std::size_t cached_segments = 96;

Pieces::Pieces(const Formula& formula, Setting setting)
    : setting_(std::move(setting)),
      atlas_(Encloser(formula, tolerance::negligible_feature * setting_.tolerance * setting_.usual_density),
             setting_.grids, 4 * setting_.batch + 32),
      values_(formula, Evaluator::scattered),
      edge_finder_(formula, 4 * setting_.batch + 512),
      ladder_(tolerance::between_rules * setting_.tolerance) {
  const std::size_t room = 4 * setting_.batch + 512;
  samples_.make_room(cached_segments * Ladder::open_rule(Ladder::top).size());
  for (auto* list : {&segments_, &retried_segments_}) list->reserve(room);
  for (auto* list : {&slices_, &retried_slices_}) list->reserve(room);
  for (auto* list : {&line_halvings_, &slice_halvings_}) list->reserve(room);
  breaks_.reserve(room);
  line_sums_.reserve(room);
}

void Pieces::set(std::size_t variable, double value) {
  atlas_.encloser().set(variable, value);
  values_.set(variable, value);
  edge_finder_.set(variable, value);
}

void Pieces::add_line(Point from, Point to, std::size_t owner) {
  const Point direction{to.x - from.x, to.y - from.y};
  const double length = direction.x + direction.y;
  if (length == 0) return;
  const double allowance =
      setting_.tolerance * tolerance::bare_ground * setting_.usual_density * std::abs(length);
  double budget = setting_.max_boxes;
  plan_line({.origin = from,
             .direction = direction,
             .weight = length,
             .allowance = allowance,
             .owner = std::uint32_t(owner)},
            budget);
}

void Pieces::plan_line(Segment segment, double& budget, bool is_whole) {
  const Box box = segment.box();
  const auto features = [&](const Enclosure& found) {
    return (box.x.width() > 0 ? found.rate[0] * box.x.width() : 0) +
           (box.y.width() > 0 ? found.rate[1] * box.y.width() : 0);
  };
  const auto crosses_once = [&](const Enclosure& found) {
    const auto [dx, dy] = segment.direction;
    return found.open == 0 || found.crosses_once({dx, dx}, {dy, dy});
  };
  const auto suits = [&](const Enclosure& found) {
    return features(found) <= tolerance::resolved_features && crosses_once(found);
  };
  const auto keep = [&](const Enclosure& found) {
    segment.switches = found.open;
    segment.rung = ladder_.rung_for(features(found));
    segments_.push_back(segment);
  };
  if (const Enclosure* found = is_whole ? atlas_.find(box, suits) : nullptr) return keep(*found);

  const Enclosure found = atlas_.encloser().enclose(box.x, box.y);
  const double share = segment.part.width();
  const double at_stake =
      (std::abs(segment.weight) + std::abs(segment.weight_slope)) * share * found.value.width();
  if (suits(found) || (found.features <= tolerance::resolved_features && crosses_once(found)) ||
      found.is_undefined || at_stake <= tolerance::negligible_piece * segment.allowance ||
      !(share > 1e-3 * segment.hair())) {
    return keep(found);
  }
  if (--budget < 0) {
    gave_up_ = true;
    segment.allowance = infinity;
    return keep(found);
  }
  Segment second = segment;
  segment.part.hi = second.part.lo = segment.part.lo + nearly_half * share;
  plan_line(segment, budget, false);
  plan_line(second, budget, false);
}

std::vector<double> Pieces::ends_of_pieces(Point from, Point to, double most) {
  const bool had_given_up = gave_up_;
  plan_line({.origin = from, .direction = {to.x - from.x, to.y - from.y}, .weight = 1}, most);
  gave_up_ = had_given_up;
  edge_finder_.cut(segments_);
  std::vector<double> ends;
  ends.reserve(segments_.size());
  for (const Segment& segment : segments_) ends.push_back(segment.part.hi);
  segments_.clear();
  std::ranges::sort(ends);
  return ends;
}

void Pieces::sum_lines(std::span<double> sums) {
  edge_finder_.cut(segments_);
  sum_segments(sums);
}

void Pieces::sum_segments(std::span<double> sums) {
  line_halvings_.clear();
  while (!segments_.empty()) {
    for (std::size_t first = 0; first < segments_.size(); first += cached_segments)
      sum_round(std::span(segments_).subspan(first, std::min(cached_segments, segments_.size() - first)),
                sums);
    segments_.swap(retried_segments_);
    retried_segments_.clear();
  }
}

double Pieces::vetted(double value, Point where) {
  if (value >= -1e-12 * setting_.usual_density && value < infinity) return value;
  if (!bad_value_ && setting_.counts(where)) bad_value_ = {where, value};
  return std::isfinite(value) ? value : 0;
}

void Pieces::sum_round(std::span<const Segment> round, std::span<double> sums) {
  std::size_t count = 0;
  for (const Segment& segment : round) {
    const Point from = segment.at(segment.part.lo);
    const Point step{segment.direction.x * segment.part.width(), segment.direction.y * segment.part.width()};
    for (const CheckedNode& node : Ladder::open_rule(segment.rung))
      samples_.put(count++, {from.x + node.share * step.x, from.y + node.share * step.y});
  }
  samples_.evaluate(values_, count);

  std::size_t next = 0;
  for (const Segment& segment : round) {
    const double share = segment.part.width();
    const double weight = (segment.weight + segment.weight_slope * segment.part.lo) * share;
    const double weight_slope = segment.weight_slope * share * share;
    double sum = 0;
    double error = 0;
    const std::size_t first = next;
    for (const CheckedNode& node : Ladder::open_rule(segment.rung)) {
      double& value = samples_.value[next];
      if (!(value >= 0 && value < infinity)) value = vetted(value, {samples_.x[next], samples_.y[next]});
      const double term = (weight + weight_slope * node.share) * value;
      sum += node.weight * term;
      error += node.error_weight * term;
      ++next;
    }
    const double excess = std::abs(error) - ladder_.tolerance() * std::abs(sum) - segment.allowance;
    if (excess > 0 && !bad_value_) {
      // Rounding the points sets a floor that no subdivision can get under.
      const auto [least, most] = std::minmax_element(&samples_.value[first], &samples_.value[next]);
      const double noise = (segment.hair() - 1e-11) * (*most - *least) * std::abs(weight) / share;
      if (excess > noise && refine(segment, retried_segments_, line_halvings_)) continue;
      gave_up_ |= excess > noise + 30 * segment.allowance;
    }
    sums[segment.owner] += sum;
  }
}

}  // namespace sweepsim::field
