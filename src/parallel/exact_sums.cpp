#include "exact_sums.hpp"

#include <Eigen/Core>

#include "base/limbs.hpp"
#include "formula/simd.hpp"

namespace sweepsim::parallel {
namespace {

constexpr std::size_t limbs = Limbs::count;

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
    const Limbs term = Limbs::of(scaled * (weight * scaled + (1 - weight)));
    high += term.high;
    middle += term.middle;
    low += term.low;
  }
  Limbs{high, middle, low}.store(out);
}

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
      return Limbs::scale_for(std::max(extremes[2 * k] - centre(k), extremes[2 * k + 1] + centre(k)));
    };
    for (std::size_t k = 0; k < rows.size(); ++k)
      add_limbs(rows[k], centre(k), scale(k), squared, &sums[limbs * k]);
    comm.all_reduce(sums, Reduce::sum);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const double total = Limbs::at(&sums[limbs * k]).value() / scale(k);
      (squared ? moments[k].spread : moments[k].sum) = squared ? total / scale(k) : total;
    }
  }
  return moments;
}

}  // namespace sweepsim::parallel
