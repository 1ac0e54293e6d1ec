#pragma once

#include <functional>
#include <optional>
#include <span>

#include "atlas.hpp"
#include "edge_finder.hpp"
#include "formula/extremes.hpp"
#include "rules.hpp"

namespace sweepsim::field {

/// A batch of segments under one rule.
struct alignas(64) GaussSums {
  Lanes from_x, from_y, step_x, step_y, weight, weight_slope;
  Lanes x, y, value, sum, error, least, most;
};

/// Integrals of any formula over segments and trapezoids. Intervals divide each until no feature can hide in
/// a part, the parts are cut at the steps and kinks, and the smooth pieces get checked Gauss sums. Many are
/// done at once, in whole vectors, but no result depends on the others. Every short cut falls back to this.
///
/// It allocates only when a batch has more pieces than any before.
class Pieces {
 public:
  struct Setting {
    double tolerance = tolerance::usual;
    double usual_density = 1;
    double strip_width = 0;     ///< a narrower area is allowed the error of one this wide
    double max_boxes = 20'000;  ///< for one integral
    std::size_t batch = 1;      ///< integrals at a time, as a rule
    std::vector<Point> grids;   ///< for the atlas
    /// Whether a bad value at a point is an error. Elsewhere a value that is not finite is taken as zero.
    std::function<bool(Point)> counts = [](Point /*any*/) { return false; };
  };

  Pieces(const Formula& formula, Setting setting);

  /// Gives a variable other than x and y its value. There must be no grids.
  void set(std::size_t variable, double value);

  /// The density over the length of a level or upright segment, for `sum_lines` to add to entry `owner`.
  void add_line(Point from, Point to, std::size_t owner);
  void sum_lines(std::span<double> sums);
  /// Where the segment's smooth pieces end, as rising shares of it. Stops at about `most`.
  std::vector<double> ends_of_pieces(Point from, Point to, double most);

  void add_area(const Trapezoid& shape, std::size_t owner);
  void sum_areas(std::span<double> sums);

  /// Whether so much waits to be summed that adding more would only cost memory.
  [[nodiscard]] bool is_full() const { return segments_.size() + slices_.size() > 2 * setting_.batch + 256; }

  Atlas& atlas() { return atlas_; }
  Evaluator& values() { return values_; }
  [[nodiscard]] const std::optional<BadValue>& bad_value() const { return bad_value_; }
  [[nodiscard]] bool gave_up() const { return gave_up_; }

 private:
  /// A trapezoid that its inner lines cross each edge of at most once, or a part of it between two such
  /// lines.
  struct Slice {
    Trapezoid shape;
    bool lines_run_across;
    SwitchSet switches;
    bool faces_cross_once;
    double allowance;
    std::uint32_t owner;
    int line_rung;
    double features;  ///< from the first line to the last
    Interval part{0, 1};
    int rung = 0;

    [[nodiscard]] Segment line(double share) const {
      return lines_run_across ? shape.across(share) : shape.along(share);
    }
    /// The two sides on which the lines end.
    [[nodiscard]] Segment face(double share) const {
      return lines_run_across ? shape.along(share) : shape.across(share);
    }
  };

  // line_pieces.cpp
  void plan_last_line(const Box& box, Point direction);
  void plan_line(Segment segment, double& budget);
  void sum_segments(std::span<double> sums);
  void sum_batch(int rung, std::span<const std::uint32_t> batch, std::span<double> sums);
  void vet(std::size_t count);
  /// The same piece under a finer rule, or its two halves. False if it may be refined no further.
  template <class Piece>
  bool refine(Piece piece, std::vector<Piece>& retries, std::vector<int>& halvings) const;

  // area_pieces.cpp
  void plan_area(const Trapezoid& shape, std::uint32_t owner, double allowance, double& budget,
                 bool is_whole = true);
  void break_at_edges();
  void sum_slices(std::span<const Slice> round, std::span<double> sums);

  Setting setting_;
  Atlas atlas_;
  Evaluator values_;
  EdgeFinder edge_finder_;
  Ladder ladder_;
  std::unique_ptr<GaussSums> lanes_ = std::make_unique<GaussSums>();
  std::vector<Segment> segments_, retried_segments_;
  std::vector<Slice> slices_, retried_slices_;
  std::vector<std::pair<std::uint32_t, double>> breaks_;
  std::vector<double> line_sums_;
  std::vector<int> line_halvings_, slice_halvings_;  // by owner
  std::optional<BadValue> bad_value_;
  bool gave_up_ = false;
};

template <class Piece>
bool Pieces::refine(Piece piece, std::vector<Piece>& retries, std::vector<int>& halvings) const {
  if (piece.rung < Ladder::top) {
    piece.rung = std::min(piece.rung + (piece.rung == 0 ? 1 : 2), Ladder::top);
    retries.push_back(piece);
    return true;
  }
  if (halvings.size() <= piece.owner) halvings.resize(piece.owner + 1);
  if (++halvings[piece.owner] > setting_.max_boxes / 50 || piece.part.width() < 1e-14) return false;
  retries.insert(retries.end(), 2, piece);
  retries.end()[-2].part.hi = retries.back().part.lo = piece.part.middle();
  return true;
}

/// Boxes are cut a little off their middles, where users put their edges and peaks.
inline constexpr double nearly_half = 0.4837;

}  // namespace sweepsim::field
