#pragma once

#include <array>
#include <span>

#include "sweepsim/field/integrals.hpp"

namespace sweepsim::stepping {

/// Puts the outer boundaries on the walls. Where the bars follow the walls, they are there already.
class Walls {
 public:
  explicit Walls(const field::Region& region)
      : left_{region.left}, right_{region.right}, stand_still_(region.follow_walls) {}

  void put(double y, field::Strips strips, std::span<double> position) {
    if (stand_still_) return;
    if (strips.starts_at_wall) position.front() = left_.at(y);
    if (strips.ends_at_wall) position.back() = right_.at(y);
  }

 private:
  /// A step asks for the same few heights more than once.
  struct Remembered {
    const field::Wall& wall;
    std::array<field::Point, 2> last{{{0, -1}, {0, -1}}};

    double at(double y) {
      if (last[0].y != y) std::swap(last[0], last[1]);
      if (last[0].y != y) last[0] = {wall(y), y};
      return last[0].x;
    }
  };

  Remembered left_, right_;
  bool stand_still_;
};

}  // namespace sweepsim::stepping
