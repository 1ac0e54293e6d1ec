#include "repair.hpp"

#include <fmt/core.h>

#include "plane/coordinates.hpp"
#include "plane/shape.hpp"

namespace sweepsim::geo {
namespace {

// A loop with more of the area than this is no slip of the hand.
constexpr double largest_slip = 0.05;

bool is_simple(const Ring& ring) { return ring.size() >= 4 && !find_flaw({Polygon{ring}}); }

void close_ring(const Source& source, const std::string& name, Ring& ring) {
  const Point first = ring.front();
  const Point last = ring.back();
  if (first == last) return;
  Ring retyped = ring;
  retyped.back() = first;
  ring.push_back(first);
  const bool meant_to_close =
      first.x == last.x || first.y == last.y || distance(first, last) < 1e-3 * bounds(retyped).extent();
  if (meant_to_close && !is_simple(ring) && is_simple(retyped)) {
    ring = retyped;
    source.warn(fmt::format("{} ends at {}, which was taken for a mistyped copy of its first point {}", name,
                            describe(last), describe(first)));
  } else {
    source.warn(
        fmt::format("{} is open, and was closed from {} to {}", name, describe(last), describe(first)));
  }
}

Polygons repaired_ring(const Source& source, const std::string& name, Ring ring) {
  if (!std::all_of(ring.begin(), ring.end(), [](Point p) { return std::abs(p.x) + std::abs(p.y) < 1e15; })) {
    source.refuse(name + " has a coordinate that is not a number, or far too large. Correct that corner");
  }
  ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
  if (convex_hull(ring).empty()) {
    source.refuse(name + " encloses no area. It needs three corners that are not on one line");
  }
  close_ring(source, name, ring);
  const std::optional<Flaw> flaw = find_flaw({Polygon{ring}});
  if (!flaw) return {Polygon{ring}};

  const std::string fault = fmt::format("{} crosses or touches itself at {}", name, describe(flaw->place));
  Polygons pieces = enclosed_by(ring);
  const double whole = area(pieces);
  // A twisted loop counts against the signed area, and a doubled one counts twice.
  const double doubt = std::abs(whole - std::abs(signed_area(ring))) / 2;
  if (pieces.empty() || doubt > largest_slip * whole) {
    source.refuse(fault + ", and it is not clear what is inside. Put its corners in order round the field");
  }
  const auto largest = std::max_element(
      pieces.begin(), pieces.end(), [](const Polygon& a, const Polygon& b) { return area({a}) < area({b}); });
  const double rest = 1 - area({*largest}) / whole;
  if (pieces.size() > 1 && rest <= largest_slip) {
    source.warn(fmt::format("{}; the loop, {:.2g}% of the area, was left out", fault, 100 * rest));
    return {*largest};
  }
  source.warn(fault + "; all that it encloses was kept");
  return pieces;
}

Polygons repaired_polygon(const Source& source, const std::string& suffix, const Polygon& drawn) {
  Polygons shell = repaired_ring(source, "the outer ring" + suffix, drawn.front());
  Polygons holes;
  for (std::size_t i = 1; i < drawn.size(); ++i) {
    const Polygons hole = repaired_ring(source, fmt::format("hole {}{}", i, suffix), drawn[i]);
    holes.insert(holes.end(), hole.begin(), hole.end());
  }
  if (holes.empty()) return shell;

  Polygons whole = shell;
  for (const Polygon& hole : holes) whole.front().push_back(hole.front());
  const std::optional<Flaw> flaw = find_flaw(whole);
  if (!flaw) return whole;
  for (const Polygon& hole : holes) {
    if (intersection(shell, {hole}).empty() || difference(shell, {hole}).empty()) {
      source.refuse(fmt::format(
          "the hole at {}{} is not inside the outer ring. Put the outer ring first, and separate parts in a "
          "multipolygon",
          describe(hole.front().front()), suffix));
    }
  }
  source.warn(fmt::format("a hole{} overlaps another ring at {}; all that the holes enclose was left out",
                          suffix, describe(flaw->place)));
  return difference(shell, merged(holes));
}

}  // namespace

Polygons nested_by_position(const Polygons& drawn) {
  struct Loop {
    const Ring* ring;
    bool was_hole;
    Polygons inside;
    Box box = {};
    double size = 0;
    std::optional<std::size_t> polygon = {};  ///< that it is the shell of
  };
  if (drawn.size() == 1 && drawn.front().size() == 1) return drawn;
  std::vector<Loop> loops;
  for (const Polygon& polygon : drawn) {
    for (const Ring& ring : polygon) {
      Loop& loop = loops.emplace_back(Loop{&ring, &ring != &polygon.front(), area_within({Polygon{ring}})});
      if (loop.inside.empty()) return drawn;  // for `repaired` to name the fault
      loop.box = bounds(ring);
      loop.size = area(loop.inside);
    }
  }
  std::ranges::stable_sort(loops, std::greater<>(), &Loop::size);
  Polygons nested;
  bool is_as_drawn = true;
  for (auto loop = loops.begin(); loop != loops.end(); ++loop) {
    // What the file calls a hole may reach across the border.
    const double needed = (loop->was_hole ? 0.01 : 0.9999) * loop->size;
    const auto holder = std::find_if(std::make_reverse_iterator(loop), loops.rend(), [&](const Loop& other) {
      return other.size > loop->size && other.box.meets(loop->box) &&
             area(intersection(other.inside, loop->inside)) >= (other.polygon ? needed : 0.9999 * loop->size);
    });
    const std::optional<std::size_t> shell = holder != loops.rend() ? holder->polygon : std::nullopt;
    if (!shell) loop->polygon = nested.size();
    (shell ? nested[*shell] : nested.emplace_back()).push_back(*loop->ring);
    is_as_drawn = is_as_drawn && loop->was_hole == shell.has_value();
  }
  return is_as_drawn ? drawn : nested;
}

Polygons area_within(const Polygons& drawn) {
  Polygons closed;
  for (const Polygon& polygon : drawn) {
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      Ring ring = polygon[i];
      if (!ring.empty() && ring.front() != ring.back()) ring.push_back(ring.front());
      const bool is_usable = ring.size() >= 4 && std::ranges::all_of(ring, is_finite);
      if (!is_usable && i == 0) break;
      if (is_usable) (i == 0 ? closed.emplace_back() : closed.back()).push_back(std::move(ring));
    }
  }
  return made_valid(closed);
}

Polygons repaired(const Source& source, const Polygons& drawn) {
  Polygons field;
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    const Polygons part =
        repaired_polygon(source, drawn.size() > 1 ? fmt::format(" of part {}", i) : "", drawn[i]);
    field.insert(field.end(), part.begin(), part.end());
  }
  if (field.empty()) source.refuse("its holes leave no area. Remove or correct them");
  if (const std::optional<Flaw> flaw = find_flaw(field)) {
    source.warn(fmt::format("its parts meet at {}, and were joined", describe(flaw->place)));
    field = merged(field);
  }
  orient(field);
  return field;
}

}  // namespace sweepsim::geo
