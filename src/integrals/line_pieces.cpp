#include <utility>

#include "pieces.hpp"

namespace sweepsim::field {

namespace {

SWEEPSIM_VECTORISED void place_nodes(GaussSums& s, double share, std::size_t first, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < in_whole_vectors(count); ++i) {
    s.x[first + i] = s.from_x[i] + share * s.step_x[i];
    s.y[first + i] = s.from_y[i] + share * s.step_y[i];
  }
}

SWEEPSIM_VECTORISED bool are_sound(const double* values, std::size_t count) {
  std::int64_t sound = 0;
  for (std::size_t i = 0; i < count; ++i)
    sound += std::int64_t(values[i] >= 0) & std::int64_t(values[i] < infinity);
  return sound == std::int64_t(count);
}

SWEEPSIM_VECTORISED void add_nodes(GaussSums& s, CheckedNode node, std::size_t first, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < in_whole_vectors(count); ++i) {
    const double value = s.value[first + i];
    const double term = (s.weight[i] + s.weight_slope[i] * node.share) * value;
    const double least = s.least[i];
    const double most = s.most[i];
    s.sum[i] += node.weight * term;
    s.error[i] += node.error_weight * term;
    s.least[i] = value < least ? value : least;
    s.most[i] = value > most ? value : most;
  }
}

[[gnu::always_inline]] inline double features_in(const Box& box, const Enclosure& found) {
  return (box.x.width() > 0 ? found.rate[0] * box.x.width() : 0) +
         (box.y.width() > 0 ? found.rate[1] * box.y.width() : 0);
}

[[gnu::always_inline]] inline bool crosses_once(Point direction, const Enclosure& found) {
  return found.open == 0 || found.crosses_once({direction.x, direction.x}, {direction.y, direction.y});
}

}  // namespace

Pieces::Pieces(const Formula& formula, Setting setting)
    : setting_(std::move(setting)),
      atlas_(Encloser(formula, tolerance::negligible_feature * setting_.tolerance * setting_.usual_density),
             setting_.grids, 4 * setting_.batch + 32),
      values_(formula, Evaluator::scattered),
      edge_finder_(formula, 4 * setting_.batch + 512),
      ladder_(tolerance::between_rules * setting_.tolerance) {
  const std::size_t room = 4 * setting_.batch + 512;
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
  segments_.push_back({from, direction, length, 0, {0, 1}, allowance, 0, 0, std::uint32_t(owner), 0});
  plan_last_line({Interval::spanning(from.x, to.x), Interval::spanning(from.y, to.y)}, direction);
}

void Pieces::plan_last_line(const Box& box, Point direction) {
  const Enclosure* found = atlas_.find(box, [&](const Enclosure& around) {
    return features_in(box, around) <= tolerance::resolved_features && crosses_once(direction, around);
  });
  Segment& segment = segments_.back();
  if (found == nullptr || found->open != 0) segment.hair = segment.least_hair();
  if (found != nullptr) {
    segment.switches = found->open;
    segment.rung = ladder_.rung_for(features_in(box, *found));
    return;
  }
  const Segment whole = segment;
  segments_.pop_back();
  double budget = setting_.max_boxes;
  plan_line(whole, budget);
}

void Pieces::plan_line(Segment segment, double& budget) {
  const Box box = segment.box();
  const auto keep = [&](const Enclosure& found) {
    segment.switches = found.open;
    segment.rung = ladder_.rung_for(features_in(box, found));
    segments_.push_back(segment);
  };
  const Enclosure found = atlas_.encloser().enclose(box.x, box.y);
  const double share = segment.part.width();
  const double at_stake =
      (std::abs(segment.weight) + std::abs(segment.weight_slope)) * share * found.value.width();
  const bool is_resolved = features_in(box, found) <= tolerance::resolved_features ||
                           found.features <= tolerance::resolved_features;
  if ((is_resolved && crosses_once(segment.direction, found)) || found.is_undefined ||
      at_stake <= tolerance::negligible_piece * segment.allowance || !(share > 1e-3 * segment.hair)) {
    return keep(found);
  }
  if (--budget < 0) {
    gave_up_ = true;
    segment.allowance = infinity;
    return keep(found);
  }
  Segment second = segment;
  segment.part.hi = second.part.lo = segment.part.lo + nearly_half * share;
  plan_line(segment, budget);
  plan_line(second, budget);
}

std::vector<double> Pieces::ends_of_pieces(Point from, Point to, double most) {
  const bool had_given_up = gave_up_;
  Segment whole{.origin = from, .direction = {to.x - from.x, to.y - from.y}, .weight = 1};
  whole.hair = whole.least_hair();
  plan_line(whole, most);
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
  std::array<std::uint32_t, lanes_a_batch> batch{};
  while (!segments_.empty()) {
    unsigned rungs = 0;
    for (const Segment& segment : segments_) rungs |= 1U << segment.rung;
    for (int rung = 0; rung <= Ladder::top; ++rung) {
      if ((rungs & (1U << rung)) == 0) continue;
      std::size_t count = 0;
      for (std::uint32_t i = 0; i < segments_.size(); ++i) {
        batch[count] = i;
        count += segments_[i].rung == rung ? 1 : 0;
        if (count == batch.size()) sum_batch(rung, std::span(batch).first(std::exchange(count, 0)), sums);
      }
      if (count > 0) sum_batch(rung, std::span(batch).first(count), sums);
    }
    segments_.swap(retried_segments_);
    retried_segments_.clear();
  }
}

void Pieces::vet(std::size_t count) {
  GaussSums& s = *lanes_;
  for (std::size_t i = 0; i < count; ++i) {
    if (s.value[i] >= -1e-12 * setting_.usual_density && s.value[i] < infinity) continue;
    if (!bad_value_ && setting_.counts({s.x[i], s.y[i]})) bad_value_ = {{s.x[i], s.y[i]}, s.value[i]};
    if (!std::isfinite(s.value[i])) s.value[i] = 0;
  }
}

void Pieces::sum_batch(int rung, std::span<const std::uint32_t> batch, std::span<double> sums) {
  GaussSums& s = *lanes_;
  const std::size_t count = batch.size();
  for (std::size_t i = 0; i < count; ++i) {
    const Segment& segment = segments_[batch[i]];
    const double share = segment.part.width();
    s.from_x[i] = segment.at(segment.part.lo).x;
    s.from_y[i] = segment.at(segment.part.lo).y;
    s.step_x[i] = segment.direction.x * share;
    s.step_y[i] = segment.direction.y * share;
    s.weight[i] = (segment.weight + segment.weight_slope * segment.part.lo) * share;
    s.weight_slope[i] = segment.weight_slope * share * share;
    s.sum[i] = s.error[i] = s.most[i] = 0;
    s.least[i] = infinity;
  }
  // A small batch takes several nodes at a time, to fill the vectors.
  const std::vector<CheckedNode>& nodes = Ladder::open_rule(rung);
  for (std::size_t first = 0; first < nodes.size(); first += lanes_a_batch / count) {
    const std::size_t taken = std::min(lanes_a_batch / count, nodes.size() - first);
    for (std::size_t k = 0; k < taken; ++k) place_nodes(s, nodes[first + k].share, k * count, count);
    values_.points(s.x.data(), s.y.data(), taken * count, s.value.data());
    if (!are_sound(s.value.data(), taken * count)) vet(taken * count);
    for (std::size_t k = 0; k < taken; ++k) add_nodes(s, nodes[first + k], k * count, count);
  }
  for (std::size_t i = 0; i < count; ++i) {
    const Segment& segment = segments_[batch[i]];
    const double excess = std::abs(s.error[i]) - ladder_.tolerance() * std::abs(s.sum[i]) - segment.allowance;
    if (excess > 0 && !bad_value_) {
      // Rounding the points sets a floor that no subdivision can get under.
      const double noise =
          segment.blur() * (s.most[i] - s.least[i]) * std::abs(s.weight[i]) / segment.part.width();
      if (excess > noise && refine(segment, retried_segments_, line_halvings_)) continue;
      gave_up_ |= excess > noise + 30 * segment.allowance;
    }
    sums[segment.owner] += s.sum[i];
  }
}

}  // namespace sweepsim::field
