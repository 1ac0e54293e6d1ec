#pragma once

#include <cstdint>
#include <map>
#include <tuple>
#include <vector>

#include "sweepsim/field/formula.hpp"

namespace sweepsim::field {

/// Collects nodes, folding constants and sharing repeats as they arrive.
class FormulaBuilder {
 public:
  int constant(double value) { return intern({.value = value}); }
  int add(Op op, int a = -1, int b = -1, int c = -1);
  /// Copies `formula` in, with the nodes `x` and `y` as its variables.
  int splice(const Formula& formula, int x, int y);
  [[nodiscard]] const Node& node(int index) const { return nodes_[index]; }
  /// The formula for `root`, without the nodes that it does not need.
  [[nodiscard]] Formula finish(int root) const;

 private:
  int intern(const Node& node);
  int whole_power(int base, int exponent);
  [[nodiscard]] bool is(int index, double value) const;

  std::vector<Node> nodes_;
  std::map<std::tuple<Op, int, int, int, std::uint64_t>, int> known_;
};

}  // namespace sweepsim::field
