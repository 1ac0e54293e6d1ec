#pragma once

#include "methods.hpp"
#include "panels.hpp"

namespace sweepsim::field {

/// The work along a whole line, as polynomials, for a large team whose bars slide along it.
class LineTable {
 public:
  LineTable(const Surface& surface, Pieces& pieces);

  /// Like `Sensor::lines_between`, but leaves `missing` where no fit holds at one of the two ends.
  void between(double y, std::span<const double> from, std::span<const double> to, std::span<double> out);

 private:
  struct Cell {
    std::array<double, max_terms> work{};  // from the middle to t, over t
    int terms = 0;                         // 0 where no fit holds
    double before_middle = 0;              // all the work to the left
  };
  struct Line {
    double y = missing;
    std::vector<Cell> cells;
  };

  void fit(Line& line, double y);
  [[nodiscard]] double work_to(const Line& line, double position) const;

  const Surface& surface_;
  Pieces& pieces_;
  Columns columns_;
  double per_width_;
  std::array<Line, 2> lines_;  // the latest first
  Buffer positions_, values_;
  std::vector<double> totals_;
};

}  // namespace sweepsim::field
