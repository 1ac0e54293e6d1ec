#pragma once

#include <vector>

#include "integrals/sensor.hpp"

namespace sweepsim::model {

/// Slides many bars along one line, each until it has passed a given amount of work.
class Slider {
 public:
  explicit Slider(std::size_t bars);

  /// Bar `index` starts at `from`. It would pass `all` on its way to `limit`, and is to stop after `wanted`.
  void add(std::size_t index, double from, double limit, double all, double wanted);
  /// Sets the added bars' positions, to within `allowance` of work. `bare` is added to the density.
  void slide(field::Sensor& ground, double y, double allowance, std::span<double> position, double bare = 0);

 private:
  /// A position, and the work passed on the way to it less the work wanted.
  struct Mark {
    double position;
    double excess;
  };
  struct Search {
    std::size_t index;
    Mark short_of;
    Mark beyond;
    Mark last;
    Mark before_last;
    int rounds = 0;

    [[nodiscard]] double guess() const;
  };

  std::vector<Search> searches_;
  std::vector<double> from_, to_, passed_;
};

}  // namespace sweepsim::model
