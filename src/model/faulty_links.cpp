#include "faulty_links.hpp"

#include <cassert>

#include "draw_kernels.hpp"
#include "formula/parser.hpp"

namespace sweepsim::model {
namespace {

/// Box and Muller's normal number, from x in (-1, 1) and y in (0, 1].
field::Formula normal_number() {
  return field::parse_formula("sin(pi*x) * sqrt(-2*log(y))", field::Variables::xy);
}

SWEEPSIM_VECTORISED void multiply(const double* values, const double* factors, std::size_t count,
                                  double* __restrict out) {
  for (std::size_t i = 0; i < field::in_whole_vectors(count); ++i) out[i] = values[i] * factors[i];
}

SWEEPSIM_VECTORISED void deliver(const double* arriving, const double* sent, const double* chances,
                                 double loss, std::size_t count, double* __restrict held) {
  for (std::size_t i = 0; i < field::in_whole_vectors(count); ++i) {
    const double news = arriving[i];
    const double old = held[i];
    const double fresh = sent[i];
    const double kept = chances[i] < loss ? old : news;
    held[i] = std::isnan(kept) ? fresh : kept;
  }
}

}  // namespace

FaultDraws::FaultDraws(const Faults& faults, std::size_t max_agents)
    : faults_(faults), noise_factor_(1 + faults.noise * normal_number(), field::Evaluator::scattered) {
  for (field::Buffer* array : {&angles_, &radii_, &chances_, &factors_})
    array->assign(max_agents + field::padding, 1);
}

void FaultDraws::draw(std::int64_t first, std::size_t count, std::int64_t step) {
  if (faults_.noise == 0 && faults_.loss == 0) return;
  draw_uniforms(std::uint64_t(faults_.seed), std::uint64_t(first), count, std::uint64_t(step),
                {angles_.data(), radii_.data(), chances_.data()});
  if (faults_.noise > 0) noise_factor_.points(angles_.data(), radii_.data(), count, factors_.data());
}

FaultyLinks::FaultyLinks(const Problem& problem, std::size_t max_agents)
    : loss_(problem.faults.loss),
      delay_steps_(delay_steps(problem)),
      stages_(steerings_per_step(problem)),
      draws_(problem.faults, max_agents + 2),
      noisy_(max_agents + 2 + field::padding) {}

std::int64_t FaultyLinks::memory_a_number(const Problem& problem) {
  return problem.faults.touch_messages() ? 1 + delay_steps(problem) * steerings_per_step(problem) : 0;
}

std::int64_t FaultyLinks::memory(const Problem& problem, const Declaration& declared) {
  if (!declared.sums.empty()) return 0;
  // Checkpoints have one number's arrays even for a law that sends none.
  const bool touch_all = problem.faults.delay > 0 || problem.faults.loss > 0;
  return memory_a_number(problem) * (touch_all ? std::max<std::int64_t>(1, std::ssize(declared.sends)) : 1);
}

void FaultyLinks::disturb(std::int64_t first_agent, const Stage& stage, Arrays memory,
                          std::span<std::span<const double>> left, std::span<std::span<const double>> right) {
  const std::size_t bars = left[0].size();
  assert(right[0].data() == left[0].data() + 1 && right[0].size() == bars && memory[0].size() == bars);
  const std::int64_t step = stage.step.index;
  if (stage.index == 0) draws_.draw(first_agent - 1, bars + 1, step);
  multiply(left[0].data(), draws_.factors(), bars + 1, noisy_.data());
  left[0] = {noisy_.data(), bars};
  right[0] = {&noisy_[1], bars};

  const auto arrays = std::size_t(1 + delay_steps_ * stages_);
  for (std::size_t k = 0; k < memory.size() / arrays; ++k) {
    const std::span<const double> sent = right[k];
    const std::span<double> held = memory[k * arrays];
    if (step == 0 && stage.index == 0) std::ranges::copy(sent, held.begin());
    if (delay_steps_ == 0) {
      deliver(sent.data(), sent.data(), draws_.chances(), loss_, bars, held.data());
    } else {
      // Each stage hears the same stage of an earlier step, which keeps Runge-Kutta's order.
      const std::span<double> in_flight =
          memory[k * arrays + 1 + step % delay_steps_ * stages_ + stage.index];
      deliver(step >= delay_steps_ ? in_flight.data() : sent.data(), sent.data(), draws_.chances(),
              step >= delay_steps_ ? loss_ : 2, bars, held.data());
      std::ranges::copy(sent, in_flight.begin());
    }
    right[k] = held;
  }
}

}  // namespace sweepsim::model
