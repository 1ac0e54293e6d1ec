// An area is an integral of lines. Where each line crosses an edge at most once, that integral is smooth
// between the places where an edge leaves through the lines' ends.
#include "pieces.hpp"

namespace sweepsim::field {

void Pieces::add_area(const Trapezoid& shape, std::size_t owner) {
  if (!(shape.y.width() > 0) || shape.width() == 0) return;
  const double size = std::max(shape.width(), setting_.strip_width) * shape.y.width();
  double budget = setting_.max_boxes;
  plan_area(shape, std::uint32_t(owner),
            setting_.tolerance * tolerance::bare_ground * setting_.usual_density * size, budget);
}

void Pieces::plan_area(const Trapezoid& shape, std::uint32_t owner, double allowance, double& budget,
                       bool is_whole) {
  const Box box = shape.box();
  const double width = shape.width();
  const double height = shape.y.width();
  const Interval lean = shape.lean();
  const auto features_across = [&](const Enclosure& found) { return found.rate[0] * width; };
  const auto features_along = [&](const Enclosure& found) {
    return found.rate[1] * height + (lean.is_zero() ? 0 : found.rate[0] * lean.magnitude());
  };
  const auto crosses_once = [&](const Enclosure& found, bool across) {
    return found.open == 0 ||
           (across ? found.crosses_once({1, 1}, {}) : found.crosses_once(lean, {height, height}));
  };
  // Lines run the longer way if they can, since few of them are then needed.
  const bool is_wide = width > height + lean.magnitude();
  const auto suits = [&](const Enclosure& found) {
    return features_across(found) + features_along(found) <= tolerance::resolved_features &&
           crosses_once(found, is_wide);
  };
  const auto keep = [&](const Enclosure& found) {
    const bool across = crosses_once(found, is_wide) ? is_wide : !is_wide;
    const std::array features{features_along(found), features_across(found)};
    slices_.push_back({shape, across, found.open, crosses_once(found, !across), allowance, owner,
                       ladder_.rung_for(features[across ? 1 : 0]), features[across ? 0 : 1]});
  };
  if (const Enclosure* found = is_whole ? atlas_.find(box, suits) : nullptr) return keep(*found);

  const Enclosure found = atlas_.encloser().enclose(box.x, box.y);
  const bool is_resolved = std::min(found.features, features_across(found) + features_along(found)) <=
                           tolerance::resolved_features;
  if ((is_resolved && (crosses_once(found, true) || crosses_once(found, false))) || found.is_undefined ||
      width * height * found.value.width() <= tolerance::negligible_piece * allowance) {
    return keep(found);
  }
  const bool by_features = !is_resolved && features_across(found) != features_along(found);
  const bool cuts_along = by_features ? features_across(found) > features_along(found) : is_wide;
  const bool is_divisible = cuts_along ? width > tolerance::rounding * box.x.magnitude()
                                       : height > tolerance::rounding * box.y.magnitude();
  if (!is_divisible || --budget < 0) {
    gave_up_ |= is_divisible;
    allowance = infinity;
    return keep(found);
  }
  for (const Trapezoid& half : cuts_along ? shape.cut_along(nearly_half) : shape.cut_across(nearly_half))
    plan_area(half, owner, allowance, budget, false);
}

void Pieces::break_at_edges() {
  for (std::uint32_t index = 0; index < slices_.size(); ++index) {
    if (slices_[index].switches == 0 || slices_[index].allowance == infinity) continue;
    for (const double end : {0.0, 1.0}) {
      Segment face = slices_[index].face(end);
      face.owner = index;
      face.allowance = slices_[index].allowance;
      if (face.weight == 0 && face.weight_slope == 0) continue;
      face.hair = face.least_hair();
      face.switches = slices_[index].switches;
      segments_.push_back(face);
      if (!slices_[index].faces_cross_once) plan_last_line(face.box(), face.direction);
    }
  }
  const std::size_t uncut = segments_.size();
  edge_finder_.cut(segments_);
  breaks_.clear();
  for (const Segment& beyond : std::span(segments_).subspan(uncut))
    breaks_.emplace_back(beyond.owner, beyond.part.lo);
  segments_.clear();
  std::ranges::sort(breaks_);
  for (const auto& [index, share] : breaks_) {
    // An edge that runs with the lines breaks both faces at one place.
    if (share - slices_[index].part.lo <= slices_[index].face(0).least_hair()) continue;
    slices_.push_back(slices_[index]);
    slices_.back().part.hi = slices_[index].part.lo = share;
  }
  for (Slice& slice : slices_) slice.rung = ladder_.rung_for(slice.features * slice.part.width());
}

void Pieces::sum_areas(std::span<double> sums) {
  constexpr std::size_t cached_slices = 42;
  break_at_edges();
  slice_halvings_.clear();
  while (!slices_.empty()) {
    for (std::size_t first = 0; first < slices_.size(); first += cached_slices)
      sum_slices(std::span(slices_).subspan(first, std::min(cached_slices, slices_.size() - first)), sums);
    slices_.swap(retried_slices_);
    retried_slices_.clear();
  }
}

// The rule has nodes at its ends, or it could miss the kink that two crossing edges make near one.
void Pieces::sum_slices(std::span<const Slice> round, std::span<double> sums) {
  for (const Slice& slice : round) {
    const double hair = slice.switches == 0 ? 0 : slice.line(slice.part.middle()).least_hair();
    const double inset =
        slice.switches == 0 ? 0 : std::min(slice.face(0.5).least_hair(), slice.part.width() / 4);
    for (const CheckedNode& node : Ladder::closed_rule(slice.rung)) {
      const double share = slice.part.lo + node.share * slice.part.width();
      Segment& line =
          segments_.emplace_back(slice.line(std::clamp(share, slice.part.lo + inset, slice.part.hi - inset)));
      line.allowance = slice.allowance / 4;
      line.hair = hair;
      line.switches = slice.switches;
      line.owner = std::uint32_t(segments_.size() - 1);
      line.rung = slice.line_rung;
    }
  }
  line_sums_.assign(segments_.size(), 0);
  sum_lines(line_sums_);

  const double* line = line_sums_.data();
  for (const Slice& slice : round) {
    double sum = 0;
    double error = 0;
    double largest = 0;
    for (const CheckedNode& node : Ladder::closed_rule(slice.rung)) {
      sum += node.weight * *line;
      error += node.error_weight * *line;
      largest = std::max(largest, std::abs(*line++));
    }
    const double excess =
        (std::abs(error) - ladder_.tolerance() * std::abs(sum)) * slice.part.width() - slice.allowance;
    if (excess > 0 && !bad_value_) {
      const double noise =
          (slice.line(0.5).least_hair() + slice.face(0.5).least_hair()) * largest * slice.part.width();
      if (excess > noise && refine(slice, retried_slices_, slice_halvings_)) continue;
      gave_up_ |= excess > noise + 30 * slice.allowance;
    }
    sums[slice.owner] += sum * slice.part.width();
  }
}

}  // namespace sweepsim::field
