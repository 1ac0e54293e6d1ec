#include "evaluator.hpp"

#include <algorithm>
#include <cassert>

namespace sweepsim::field {
namespace {

/// A few registers of this many values stay in the first-level cache.
constexpr std::size_t block = 256;

/// The graph as it is run: division by a uniform becomes multiplication, and a*b + c one operation.
struct Plan {
  std::vector<Node> nodes;
  std::vector<bool> varies;
  std::vector<int> readers;
  int result = 0;

  int push(const Node& node, bool leaf_varies = false) {
    nodes.push_back(node);
    varies.push_back(leaf_varies ||
                     std::ranges::any_of(node.operands(), [&](int i) { return i >= 0 && varies[i]; }));
    return int(nodes.size()) - 1;
  }

  Plan(const Formula& formula, std::size_t arrays) {
    std::vector<int> moved;
    const auto at = [&](int i) { return i < 0 ? -1 : moved[i]; };
    for (const Node& source : formula.nodes()) {
      Node node{source.op, at(source.a), at(source.b), at(source.c), source.value};
      if (node.op == Op::divide && varies[node.a] && !varies[node.b]) {
        node = {Op::multiply, node.a, push({Op::divide, push({.value = 1}), node.b})};
      }
      // (v * u1) * u2 needs one pass, as v * (u1 * u2).
      if (node.op == Op::multiply && !varies[node.a]) std::swap(node.a, node.b);
      if (node.op == Op::multiply && varies[node.a] && !varies[node.b]) {
        const Node inner = nodes[node.a];
        if (inner.op == Op::multiply && !varies[inner.b])
          node = {Op::multiply, inner.a, push({Op::multiply, inner.b, node.b})};
      }
      moved.push_back(push(node, node.op == Op::variable && node.variable() < arrays));
    }
    // The result must come from an instruction, which writes it to the caller's array.
    const int root = moved.back();
    if (!varies[root] || nodes[root].a < 0) push({Op::multiply, root, push({.value = 1})}, true);

    const int zero = push({.value = 0});
    result = zero - 1;
    count_readers();
    fuse(zero);
  }

  void count_readers() {
    readers.resize(nodes.size());
    readers[result] = 1;
    for (int i = result; i >= 0; --i) {
      for (const int operand : nodes[i].operands()) {
        if (operand >= 0 && readers[i] > 0) ++readers[operand];
      }
    }
  }

  void fuse(int zero) {
    const auto fusable = [&](int i) { return varies[i] && nodes[i].op == Op::multiply && readers[i] == 1; };
    for (Node& node : nodes) {
      if (node.op != Op::add || readers[&node - nodes.data()] == 0) continue;
      if (fusable(node.b)) std::swap(node.a, node.b);
      if (!fusable(node.a)) continue;
      readers[node.a] = 0;
      node = {Op::multiply_add, nodes[node.a].a, nodes[node.a].b, node.b};
    }
    for (Node& node : nodes) {
      if (readers[&node - nodes.data()] == 0 || !takes_multiply_add(node.op) || !varies[node.a] ||
          readers[node.a] != 1)
        continue;
      const Node inner = nodes[node.a];
      if (inner.op != Op::multiply && inner.op != Op::multiply_add) continue;
      readers[node.a] = 0;
      node = {node.op, inner.a, inner.b, inner.op == Op::multiply ? zero : inner.c};
    }
  }
};

}  // namespace

Evaluator::Evaluator(const Formula& formula, std::size_t arrays) : arrays_(arrays) {
  Plan plan(formula, arrays);
  const int out_slot = int(arrays);
  const int first_free_slot = out_slot + 1;
  const int count = int(plan.nodes.size());
  std::vector<int> slot_of(count, -1);
  std::vector<std::size_t> sizes(first_free_slot);
  std::vector<int> free_slots;
  const auto new_slot = [&](std::size_t size) {
    sizes.push_back(size);
    return int(sizes.size()) - 1;
  };

  for (int i = 0; i < count; ++i) {
    const Node& node = plan.nodes[i];
    if (!plan.varies[i] || plan.readers[i] == 0) continue;
    if (node.a < 0) {
      slot_of[i] = int(node.variable());
      continue;
    }
    Instruction instruction{.op = node.op, .of_multiply_add = takes_multiply_add(node.op) && node.b >= 0};
    for (int k = 0; k < 3; ++k) {
      const int operand = node.operands()[k] < 0 ? node.a : node.operands()[k];
      if (slot_of[operand] < 0) slot_of[operand] = new_slot(padding);
      instruction.operand[k] = slot_of[operand];
      instruction.mask[k] = plan.varies[operand] ? ~std::size_t{0} : 0;
    }
    for (const int operand : node.operands()) {
      if (operand >= 0 && plan.varies[operand] && --plan.readers[operand] == 0 &&
          slot_of[operand] >= first_free_slot) {
        free_slots.push_back(slot_of[operand]);
      }
    }
    if (free_slots.empty()) free_slots.push_back(new_slot(block));
    instruction.target = slot_of[i] = i == plan.result ? out_slot : free_slots.back();
    free_slots.pop_back();
    program_.push_back(instruction);
  }

  std::size_t total = 0;
  for (const std::size_t size : sizes) total += size;
  storage_.resize(total);
  double* next = storage_.data();
  for (const std::size_t size : sizes) {
    targets_.push_back(next);
    next += size;
  }
  sources_.assign(targets_.begin(), targets_.end());

  std::vector<int> uniform_of(count, -1);
  const auto at = [&](int i) { return i < 0 ? -1 : uniform_of[i]; };
  for (int i = 0; i < count; ++i) {
    if (plan.varies[i]) continue;
    const Node& node = plan.nodes[i];
    uniform_of[i] = int(uniforms_.size());
    double* lanes = slot_of[i] < 0 ? nullptr : targets_[slot_of[i]];
    if (lanes != nullptr) std::fill_n(lanes, padding, node.value);
    uniforms_.push_back({{node.op, at(node.a), at(node.b), at(node.c), node.value}, node.value, lanes});
    if (node.op == Op::variable) variables_.resize(std::max(variables_.size(), node.variable() + 1));
  }
}

void Evaluator::set(std::size_t variable, double value) {
  assert(variable >= arrays_);
  if (variable >= variables_.size() || variables_[variable] == value) return;
  variables_[variable] = value;
  uniforms_are_stale_ = true;
}

void Evaluator::refresh_uniforms() {
  const auto at = [&](int i) { return i < 0 ? 0 : uniforms_[i].value; };
  for (auto& [node, value, lanes] : uniforms_) {
    if (node.op == Op::constant) continue;
    value = node.a < 0 ? variables_[node.variable()] : apply(node.op, at(node.a), at(node.b), at(node.c));
    if (lanes != nullptr) std::fill_n(lanes, padding, value);
  }
  uniforms_are_stale_ = false;
}

void Evaluator::run(std::span<const double* const> arrays, std::size_t count, double* out) {
  assert(arrays.size() == arrays_);
  if (uniforms_are_stale_) refresh_uniforms();
  for (std::size_t first = 0; first < count; first += block) {
    for (std::size_t k = 0; k < arrays.size(); ++k) sources_[k] = arrays[k] + first;
    targets_[arrays_] = out + first;
    execute(program_, {sources_.data(), targets_.data()}, std::min(block, count - first));
  }
}

}  // namespace sweepsim::field
