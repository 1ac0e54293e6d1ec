#pragma once

#include <vector>

#include "formula/enclosure.hpp"

namespace sweepsim::field {

/// Remembers a formula's enclosures over boxes whose sides lie on fixed grids. Neighbouring strips and steps
/// then share one, and yet what a box is told depends on that box alone.
class Atlas {
 public:
  /// `grids` holds the spacings, from coarse to fine. `boxes` is how many different ones are in use at a
  /// time.
  Atlas(Encloser encloser, std::vector<Point> grids, std::size_t boxes);

  /// The first enclosure round `box` that `suits`, or null. It lasts until the next call.
  template <class Suits>
  const Enclosure* find(const Box& box, const Suits& suits) {
    for (const Point grid : grids_) {
      const Enclosure& found = round(box, grid);
      if (suits(found)) return &found;
    }
    return nullptr;
  }

  Encloser& encloser() { return encloser_; }

 private:
  struct Page {
    Box box{{infinity, infinity}, {}};
    Enclosure enclosure;
  };
  const Enclosure& round(const Box& box, Point grid);

  Encloser encloser_;
  std::vector<Point> grids_;
  std::vector<Page> pages_;
};

}  // namespace sweepsim::field
