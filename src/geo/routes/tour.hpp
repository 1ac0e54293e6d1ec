// The order in which one robot drives its passes.
#pragma once

#include <unordered_map>

#include "layout.hpp"

namespace sweepsim::geo {

/// A pass, or a part of one, from one of its poses to another.
struct Piece {
  std::size_t pass = 0;
  std::size_t from = 0;
  std::size_t to = 0;

  [[nodiscard]] Piece reversed() const { return {pass, to, from}; }
  [[nodiscard]] std::size_t steps() const { return std::max(from, to) - std::min(from, to); }
  [[nodiscard]] std::size_t after(std::size_t count) const { return from < to ? from + count : from - count; }
};

using Tour = std::vector<Piece>;

/// The ways between passes, each found once.
class Links {
 public:
  /// A pose, and a number that stands for it. The number's last bit is the direction.
  struct End {
    std::uint64_t number = 0;
    Pose pose;

    [[nodiscard]] End reversed() const { return {number ^ 1, pose.reversed()}; }
  };

  /// Both must outlive this. `entrance` is where a robot stands once it has come in by the gate.
  Links(const std::vector<Pass>& passes, const Driver& driver, std::optional<Pose> entrance);

  [[nodiscard]] const std::vector<Pass>& passes() const { return passes_; }
  [[nodiscard]] End start_of(const Piece& piece) const;
  [[nodiscard]] End end_of(const Piece& piece) const { return start_of(piece.reversed()).reversed(); }
  [[nodiscard]] const std::optional<End>& entrance() const { return entrance_; }

  [[nodiscard]] bool are_apart(const End& from, const End& to) const {
    return !driver_.connects(from.pose.at, to.pose.at);
  }
  /// How many ways have gone round an obstacle with a turning radius, which is slow.
  [[nodiscard]] int searches() const { return driver_.searches(); }
  /// Whether ways have cost so much, as among hundreds of obstacles, that tours are no longer improved.
  [[nodiscard]] bool is_spent() const { return effort_ > 300'000'000; }
  /// As `Driver::rough_length`.
  double rough_length(const End& from, const End& to);
  const std::optional<Line>& way(const End& from, const End& to);

 private:
  static std::uint64_t key(const End& from, const End& to) { return from.number << 32 | to.number; }

  const std::vector<Pass>& passes_;
  const Driver& driver_;
  std::optional<End> entrance_;
  std::int64_t effort_ = 0;
  std::vector<std::uint64_t> first_numbers_;
  std::unordered_map<std::uint64_t, double> lengths_;
  std::unordered_map<std::uint64_t, std::optional<Line>> ways_;
};

/// Makes the ways between the pieces, and those from and to any gate, shorter. Returns their length.
double shorten(Tour& tour, Links& links);

/// A short tour of all the passes. `effort` is about how many more tours to try.
Tour grand_tour(Links& links, int effort);

}  // namespace sweepsim::geo
