#include "spectrum.hpp"

#include <numbers>

namespace sweepsim::theory {
namespace {

/// 2 - 2 cos(angle), without its cancellation.
double eigenvalue_at(double angle) {
  const double chord = 2 * std::sin(angle / 2);
  return chord * chord;
}

/// Never evaluates the ends, which may be poles.
template <class Rising>
double zero_of(Rising function, field::Interval range) {
  for (double middle = range.middle(); range.lo < middle && middle < range.hi; middle = range.middle())
    (function(middle) < 0 ? range.lo : range.hi) = middle;
  return range.middle();
}

}  // namespace

double chain_eigenvalue(std::int64_t mode, std::int64_t agents) {
  return eigenvalue_at(std::numbers::pi * double(mode) / double(agents));
}

// docs/theory.md sums the secular equation in closed form, below 4 and above it.
field::Interval gamma_eigenvalues(std::int64_t agents) {
  const auto n = double(agents);
  const auto below_four = [&](double phase) {
    const double angle = phase / (n - 1);
    return 1 - 2 * (n + 1) / eigenvalue_at(angle) - 1 / (std::tan(phase) * std::tan(angle / 2));
  };
  const auto above_four = [&](double eigenvalue) {
    const double decay = 2 * std::asinh(std::sqrt(eigenvalue - 4) / 2);
    return 1 - 2 * (n + 1) / eigenvalue + std::tanh(decay / 2) / std::tanh((n - 1) * decay);
  };
  return {eigenvalue_at(zero_of(below_four, {0, std::numbers::pi}) / (n - 1)),
          zero_of(above_four, {n + 2, n + 6})};
}

}  // namespace sweepsim::theory
