#pragma once

#include "methods.hpp"
#include "panels.hpp"

namespace sweepsim::field {

/// The work along a whole line, as polynomials, for a large team whose bars slide along it. Both calls leave
/// `missing` where no fit holds at one of a stretch's two ends.
class LineTable {
 public:
  LineTable(const Surface& surface, Pieces& pieces);

  /// Like `Sensor::lines_between`.
  void between(double y, std::span<const double> from, std::span<const double> to, std::span<double> out);
  /// Like `Sensor::slide_quickly`.
  void slide(const Slide& slide, std::span<const double> from, std::span<double> to);

 private:
  struct Line {
    double y = missing;
    std::vector<PanelPolynomials> panels;  // without terms where no fit holds
    std::vector<double> work_before;       // each panel, and the end
  };

  const Line& line_at(double y);
  void fit(Line& line, double y);
  void find_work(const Line& line, std::span<const double> positions, double* work) const;

  const Surface& surface_;
  Pieces& pieces_;
  Columns columns_;
  std::array<Line, 2> lines_;  // the latest first
  Buffer nodes_, heights_, values_;
  Buffer starts_, ends_;
};

}  // namespace sweepsim::field
