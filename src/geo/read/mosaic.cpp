// Every cell, whole or cut, adds closed rings. So however cell sides and field sides coincide, the jumps
// along any line add up to nothing outside the field.
#include "mosaic.hpp"

#include <array>
#include <memory>
#include <tuple>

namespace sweepsim::geo {
namespace {

using Loops = std::vector<Line>;  // rings without their last point; the field is where they wind once

/// Sutherland-Hodgman: keeps what lies left of the line from `from` to `to`. Where a concave loop falls
/// apart, the pieces stay joined by sides that run there and back, and so cancel.
void keep_left(Loops& loops, Point from, Point to) {
  const Point along = to - from;
  Line kept;
  for (Line& loop : loops) {
    kept.clear();
    for (std::size_t i = 0; i < loop.size(); ++i) {
      const Point a = loop[i];
      const Point b = loop[(i + 1) % loop.size()];
      const double side_a = cross(along, a - from);
      const double side_b = cross(along, b - from);
      if (side_a >= 0) kept.push_back(a);
      if ((side_a < 0 && side_b > 0) || (side_a > 0 && side_b < 0)) {
        const Point cut = a + side_a / (side_a - side_b) * (b - a);
        kept.push_back({along.x == 0 ? from.x : cut.x, along.y == 0 ? from.y : cut.y});
      }
    }
    loop = kept;
  }
  std::erase_if(loops, [](const Line& loop) { return loop.size() < 3; });
}

Loops clipped(Loops loops, const Line& convex, double shortest_side) {
  for (std::size_t i = 0; i < convex.size(); ++i) {
    const Point next = convex[(i + 1) % convex.size()];
    // The direction of a side that is all rounding error means nothing.
    if (distance(convex[i], next) > shortest_side) keep_left(loops, convex[i], next);
  }
  return loops;
}

double wound_area(const Loops& loops) {
  double sum = 0;
  for (const Line& loop : loops) sum += signed_area(loop);
  return sum;
}

/// The field within a box. Boxes split on demand into overlapping halves, so that a cell is only ever cut
/// by the few sides near it.
class FieldView {
 public:
  FieldView(const Loops& loops, const Box& box) : box_(box), loops_(clipped(loops, box.ring(), 0)) {
    for (const Line& loop : loops_) {
      for (std::size_t i = 0; i < loop.size(); ++i) {
        uniform_ = uniform_ && is_on_border(loop[i], loop[(i + 1) % loop.size()]);
      }
    }
    inside_ = uniform_ && wound_area(loops_) > box.width() * box.height() / 2;
  }

  const FieldView& narrowed_to(const Box& cell) {
    FieldView* view = this;
    while (FieldView* half = view->half_around(cell)) view = half;
    return *view;
  }
  [[nodiscard]] bool is_all_inside() const { return inside_; }
  [[nodiscard]] bool is_all_outside() const { return uniform_ && !inside_; }
  [[nodiscard]] const Loops& loops() const { return loops_; }

 private:
  [[nodiscard]] bool is_on_border(Point a, Point b) const {
    return (a.x == b.x && (a.x == box_.low.x || a.x == box_.high.x)) ||
           (a.y == b.y && (a.y == box_.low.y || a.y == box_.high.y));
  }

  FieldView* half_around(const Box& cell) {
    if (uniform_) return nullptr;
    constexpr double left_out = 7.0 / 16;
    const Point cut =
        box_.width() > box_.height() ? Point{left_out * box_.width(), 0} : Point{0, left_out * box_.height()};
    const std::array<Box, 2> boxes{{{box_.low, box_.high - cut}, {box_.low + cut, box_.high}}};
    for (std::size_t i = 0; i < 2; ++i) {
      if (!boxes.at(i).contains(cell) || boxes.at(i).contains(box_)) continue;
      if (!halves_.at(i)) halves_.at(i) = std::make_unique<FieldView>(loops_, boxes.at(i));
      return halves_.at(i).get();
    }
    return nullptr;
  }

  Box box_;
  Loops loops_;
  bool uniform_ = true;
  bool inside_ = false;
  std::array<std::unique_ptr<FieldView>, 2> halves_;
};

/// Adds a side that has `value` more on its left than on its right.
void add_side(std::vector<Edge>& edges, Point from, Point to, double value) {
  if (value == 0 || from.y == to.y) return;
  edges.push_back(from.y < to.y ? Edge{from.x, from.y, to.x, to.y, -value}
                                : Edge{to.x, to.y, from.x, from.y, value});
}

void merge_equal_edges(std::vector<Edge>& edges) {
  const auto place = [](const Edge& e) { return std::tie(e.y0, e.x0, e.y1, e.x1); };
  std::stable_sort(edges.begin(), edges.end(),
                   [&](const Edge& a, const Edge& b) { return place(a) < place(b); });
  std::size_t kept = 0;
  for (const Edge& edge : edges) {
    if (kept > 0 && place(edges[kept - 1]) == place(edge)) {
      edges[kept - 1].jump += edge.jump;
    } else {
      edges[kept++] = edge;
    }
  }
  edges.resize(kept);
  std::erase_if(edges, [](const Edge& edge) { return edge.jump == 0; });
}

Loops loops_of(const Polygons& outline) {
  Loops loops;
  for (const Polygon& polygon : outline) {
    for (const Ring& ring : polygon) loops.emplace_back(ring.begin(), ring.end() - 1);
  }
  return loops;
}

double grain_of(const Box& box) { return std::ldexp(1.0, std::ilogb(box.extent()) - 42); }

/// Rounding lets two cells agree on a corner that each worked out for itself.
Point snapped(Point p, const Box& box, double grain) {
  return {std::clamp(std::nearbyint(p.x / grain) * grain, box.low.x, box.high.x),
          std::clamp(std::nearbyint(p.y / grain) * grain, box.low.y, box.high.y)};
}

class MosaicBuilder {
 public:
  MosaicBuilder(const Tiling& tiling, const Polygons& outline)
      : tiling_(tiling),
        box_(bounds(outline)),
        field_area_(area(outline)),
        grain_(grain_of(box_)),
        whole_(tiling.size()) {
    const Point margin{box_.extent() / 8, box_.extent() / 8};
    surroundings_ = {box_.low - margin, box_.high + margin};
    field_ = std::make_unique<FieldView>(loops_of(outline), surroundings_);
  }

  std::optional<Mosaic> build() && {
    for (std::size_t cell = 0; cell < tiling_.size(); ++cell) measure_and_cut(cell);
    for (std::size_t cell = 0; cell < tiling_.size(); ++cell) {
      if (whole_[cell]) add_whole(cell);
      if (mosaic_.edges.size() + rim_.size() > most_edges) return std::nullopt;
    }
    merge_equal_edges(rim_);
    mosaic_.edges.insert(mosaic_.edges.end(), rim_.begin(), rim_.end());
    mosaic_.total = static_cast<double>(total_);
    mosaic_.area_with_data = static_cast<double>(area_with_data_);
    return std::move(mosaic_);
  }

 private:
  void measure_and_cut(std::size_t cell) {
    const double value = tiling_.value(cell);
    if (std::isnan(value)) return;
    tiling_.outline(cell, corners_, neighbours_);
    const Box box = bounds(corners_);
    if (!box.meets(box_)) return;
    const FieldView& view = surroundings_.contains(box) ? field_->narrowed_to(box) : *field_;
    if (view.is_all_outside()) return;

    const double cell_area = signed_area(corners_);
    const Loops part = view.is_all_inside() ? Loops{} : clipped(view.loops(), corners_, 64 * grain_);
    const double part_area = view.is_all_inside() ? cell_area : wound_area(part);
    // A cell that only touches the field must not set its least or greatest density.
    if (part_area <= 1e-8 * std::min(cell_area, field_area_)) return;
    count(cell, value, part_area);
    whole_[cell] = part_area >= (1 - 1e-11) * cell_area;
    if (whole_[cell]) return;
    for (const Line& loop : part) {
      for (std::size_t i = 0; i < loop.size(); ++i) add(rim_, loop[i], loop[(i + 1) % loop.size()], value);
    }
  }

  void count(std::size_t cell, double value, double part_area) {
    total_ += value * part_area;
    area_with_data_ += part_area;
    mosaic_.greatest = std::max(mosaic_.greatest, value);
    if (value < mosaic_.least) {
      mosaic_.least = value;
      mosaic_.least_cell = cell;
    }
  }

  void add_whole(std::size_t cell) {
    tiling_.outline(cell, corners_, neighbours_);
    for (std::size_t i = 0; i < corners_.size(); ++i) {
      const std::size_t other = neighbours_[i];
      const bool shared = other != Tiling::no_cell && whole_[other];
      if (shared && other < cell) continue;
      add(shared ? mosaic_.edges : rim_, corners_[i], corners_[(i + 1) % corners_.size()],
          tiling_.value(cell) - (shared ? tiling_.value(other) : 0));
    }
  }

  void add(std::vector<Edge>& edges, Point from, Point to, double value) const {
    add_side(edges, snapped(from, box_, grain_), snapped(to, box_, grain_), value);
  }

  const Tiling& tiling_;
  Box box_;
  Box surroundings_;
  double field_area_;
  double grain_;
  std::unique_ptr<FieldView> field_;
  std::vector<bool> whole_;
  std::vector<Edge> rim_;  // edges at the border of the field or of the data, which may yet merge
  Line corners_;
  std::vector<std::size_t> neighbours_;
  long double total_ = 0;
  long double area_with_data_ = 0;
  Mosaic mosaic_;
};

}  // namespace

Mosaic uniform_mosaic(const Polygons& outline) {
  Mosaic mosaic;
  for (const Line& loop : loops_of(outline)) {
    for (std::size_t i = 0; i < loop.size(); ++i)
      add_side(mosaic.edges, loop[i], loop[(i + 1) % loop.size()], 1);
  }
  merge_equal_edges(mosaic.edges);
  mosaic.total = mosaic.area_with_data = area(outline);
  mosaic.least = mosaic.greatest = 1;
  return mosaic;
}

Mosaic zoned_mosaic(const std::vector<Zone>& zones, const Polygons& outline) {
  const Box box = bounds(outline);
  const double grain = grain_of(box);
  Mosaic mosaic;
  for (const Zone& zone : zones) {
    for (Line& loop : loops_of(zone.area)) {
      for (Point& corner : loop) corner = snapped(corner, box, grain);
      for (std::size_t i = 0; i < loop.size(); ++i)
        add_side(mosaic.edges, loop[i], loop[(i + 1) % loop.size()], zone.value);
    }
    mosaic.total += zone.value * area(zone.area);
    mosaic.area_with_data += area(zone.area);
    mosaic.least = std::min(mosaic.least, zone.value);
    mosaic.greatest = std::max(mosaic.greatest, zone.value);
  }
  merge_equal_edges(mosaic.edges);
  return mosaic;
}

std::optional<Mosaic> clipped_mosaic(const Tiling& tiling, const Polygons& outline) {
  return MosaicBuilder(tiling, outline).build();
}

}  // namespace sweepsim::geo
