#include "sweepsim/parallel/exact_sums.hpp"

#include <Eigen/Core>

#include "sweepsim/field/simd.hpp"

namespace sweepsim::parallel {
namespace {

constexpr std::size_t limbs = 3;

/// Splits each term, scaled to at most 1, into multiples of 2^-26, 2^-52 and 2^-78. Up to 2^27 of each kind
/// add up without rounding, so their order does not matter.
SWEEPSIM_VECTORISED void add_limbs(std::span<const double> values, double centre, double scale, bool squared,
                                   double* out) {
  double high = 0;
  double middle = 0;
  double low = 0;
  const double* value = values.data();
  const double weight = squared ? 1 : 0;
#pragma omp simd reduction(+ : high, middle, low)
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double scaled = (value[i] - centre) * scale;
    const double term = scaled * (weight * scaled + (1 - weight));
    const double first = (term + 0x1.8p26) - 0x1.8p26;
    const double second = ((term - first) + 0x1.8p0) - 0x1.8p0;
    high += first;
    middle += second;
    low += ((term - first - second) + 0x1.8p-26) - 0x1.8p-26;
  }
  out[0] = high;
  out[1] = middle;
  out[2] = low;
}

/// A power of two that brings `largest` to below 1.
double scale_for(double largest) { return largest > 1e-290 ? std::ldexp(1, -std::ilogb(largest) - 1) : 1; }

}  // namespace

std::vector<Moments> exact_moments(Communicator& comm, const std::vector<std::span<const double>>& rows,
                                   std::int64_t total_count) {
  std::vector<double> extremes;  // the largest value and the negated smallest
  for (const auto row : rows) {
    const Eigen::Map<const Eigen::ArrayXd> values(row.data(), Eigen::Index(row.size()));
    extremes.insert(extremes.end(), {values.maxCoeff(), -values.minCoeff()});
  }
  comm.all_reduce(extremes, Reduce::max);

  std::vector<Moments> moments(rows.size());
  std::vector<double> sums(limbs * rows.size());
  for (const bool squared : {false, true}) {
    const auto centre = [&](std::size_t k) { return squared ? moments[k].sum / double(total_count) : 0; };
    const auto scale = [&](std::size_t k) {
      return scale_for(std::max(extremes[2 * k] - centre(k), extremes[2 * k + 1] + centre(k)));
    };
    for (std::size_t k = 0; k < rows.size(); ++k)
      add_limbs(rows[k], centre(k), scale(k), squared, &sums[limbs * k]);
    comm.all_reduce(sums, Reduce::sum);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const double total = (sums[limbs * k] + (sums[limbs * k + 1] + sums[limbs * k + 2])) / scale(k);
      (squared ? moments[k].spread : moments[k].sum) = squared ? total / scale(k) : total;
    }
  }
  return moments;
}

}  // namespace sweepsim::parallel
