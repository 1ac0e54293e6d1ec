#pragma once

#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include "graph.hpp"

namespace sweepsim::field {

/// Collects nodes, folding constants and sharing repeats as they arrive.
class FormulaBuilder {
 public:
  int constant(double value) { return intern({.value = value}); }
  int variable(std::size_t number) { return intern({.op = Op::variable, .value = double(number)}); }
  int add(Op op, int a, int b = -1, int c = -1);
  /// Copies `formula` in, with the nodes `variables` in place of its first variables. Returns where each of
  /// its nodes went.
  std::vector<int> splice(const Formula& formula, std::span<const int> variables = {});
  [[nodiscard]] const Node& node(int index) const { return nodes_[index]; }
  /// The formula for `root`, without the nodes that it does not need.
  [[nodiscard]] Formula finish(int root) const;

 private:
  int intern(const Node& node);
  int whole_power(int base, int exponent);
  std::optional<int> cancelled_difference(int a, int b);
  [[nodiscard]] bool is(int index, double value) const;

  std::vector<Node> nodes_;
  std::map<std::tuple<Op, int, int, int, std::uint64_t>, int> known_;
};

}  // namespace sweepsim::field
