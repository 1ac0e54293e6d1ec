#include "radio.hpp"

#include <Random123/philox.h>

#include <Random123/boxmuller.hpp>
#include <Random123/uniform.hpp>
#include <utility>

#include "sweepsim/model/block.hpp"

namespace sweepsim::model {
namespace {

r123::Philox4x64::ctr_type random_bits(std::int64_t seed, std::int64_t agent, std::int64_t step) {
  return r123::Philox4x64()({{std::uint64_t(agent), std::uint64_t(step), 0, 0}}, {{std::uint64_t(seed), 0}});
}

std::int64_t delay_steps(const Problem& problem) { return std::llround(problem.faults.delay / problem.step); }

}  // namespace

Radio::Radio(const Problem& problem, std::size_t max_strips)
    : faults_(problem.faults),
      delay_steps_(delay_steps(problem)),
      stages_(exchanges_per_step(problem)),
      factors_(max_strips + 2),
      measured_(max_strips + 2),
      heard_(max_strips + 1),
      lost_(max_strips + 2) {}

std::int64_t Radio::memory(const Problem& problem) {
  return problem.faults.touch_messages() ? 1 + delay_steps(problem) * exchanges_per_step(problem) : 0;
}

void Radio::disturb(const View& view, int stage, double* const* memory, double*& left, double*& right) {
  const std::size_t bars = view.strips.count + 1;
  for (std::size_t i = 0; i <= bars; ++i) {
    if (stage == 0) {
      const auto bits = random_bits(faults_.seed, view.first_agent + std::int64_t(i) - 1, view.step);
      factors_[i] = faults_.noise > 0 ? 1 + faults_.noise * r123::boxmuller(bits[0], bits[1]).x : 1;
      lost_[i] = char(r123::u01fixedpt<double>(bits[2]) < faults_.loss);
    }
    measured_[i] = left[i] * factors_[i];
  }
  double* held = memory[0];
  // Each stage hears the same stage of an earlier step, which keeps Runge-Kutta's order.
  double* in_flight = delay_steps_ > 0 ? memory[1 + view.step % delay_steps_ * stages_ + stage] : nullptr;
  for (std::size_t i = 0; i < bars; ++i) {
    const double sent = measured_[i + 1];
    if (view.step == 0 && stage == 0) held[i] = sent;
    const double arriving = in_flight != nullptr ? std::exchange(in_flight[i], sent) : sent;
    if (lost_[i] == 0 && view.step >= delay_steps_) held[i] = arriving;
    heard_[i] = held[i];
  }
  left = measured_.data();
  right = heard_.data();
}

}  // namespace sweepsim::model
