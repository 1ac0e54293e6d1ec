#pragma once

#include "sweepsim/model/problem.hpp"

namespace sweepsim::model {

struct Step {
  Step(const TimeGrid& grid, std::int64_t number)
      : index(number),
        start(grid.time(index)),
        end(grid.time(index + 1)),
        rise{grid.height(start), grid.height(end)} {}
  /// Part `part`, from 0, of `parts` equal parts of a step.
  Step(const TimeGrid& grid, std::int64_t number, int part, int parts) : Step(grid, number) {
    const field::Interval whole{start, end};
    start = std::lerp(whole.lo, whole.hi, double(part) / parts);
    end = std::lerp(whole.lo, whole.hi, double(part + 1) / parts);
    rise = {grid.height(start), grid.height(end)};
    is_part = parts > 1;
  }

  std::int64_t index;  ///< from 0
  double start;
  double end;
  field::Interval rise;  ///< of the bars' lower ends
  bool is_part = false;

  [[nodiscard]] double duration() const { return end - start; }
};

/// A moment within a step at which an integrator wants the rates.
struct Stage {
  const Step& step;
  int index;  ///< from 0, which is the start of the step
  double time;
  double y;  ///< of the bars' lower ends
};

}  // namespace sweepsim::model
