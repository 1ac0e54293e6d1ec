#pragma once

#include <memory>
#include <vector>

#include "formula/evaluator.hpp"
#include "shapes.hpp"

namespace sweepsim::field {

/// One number for each item of a batch.
using Lanes = std::array<double, 128 + padding>;
inline constexpr std::size_t lanes_a_batch = 128;

struct Searches;

/// Finds where many segments cross a formula's steps and kinks, all in step, so that the formula is evaluated
/// in whole vectors.
class EdgeFinder {
 public:
  EdgeFinder(const Formula& formula, std::size_t batch);
  EdgeFinder(const EdgeFinder&) = delete;
  EdgeFinder& operator=(const EdgeFinder&) = delete;
  ~EdgeFinder();

  void set(std::size_t variable, double value);
  /// Cuts each segment where one of its `switches` changes branch. The part beyond a cut is appended.
  void cut(std::vector<Segment>& segments);

 private:
  struct Switch {
    Evaluator argument;
    bool is_floor;
  };
  void look_at_ends(Switch& edge, std::span<const std::uint32_t> indices, std::vector<Segment>& segments);
  void find_roots(Switch& edge, std::vector<Segment>& segments);

  std::vector<Switch> switches_;
  std::vector<std::uint32_t> candidates_, cut_parts_;
  std::array<std::uint32_t, lanes_a_batch> searched_{};
  std::size_t searches_ = 0;
  std::unique_ptr<Searches> lanes_;
};

}  // namespace sweepsim::field
