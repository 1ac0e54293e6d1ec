#include "stability.hpp"

#include <complex>
#include <numbers>
#include <string>

#include "model/steering.hpp"
#include "response.hpp"

namespace sweepsim::theory {
namespace {

/// κ ρ λ for the stiffest mode. A mode's growth rate s solves s² + stiffness (ε s + v) = 0.
double stiffness(const model::Problem& problem) {
  if (!problem.formulas && !model::law_spec(problem.law).takes("gain")) return 0;
  const field::Terrain& terrain = problem.terrain;
  const auto agents = double(problem.agents);
  const double stretch = greatest_stretch(terrain);
  const double eigenvalue = problem.agents > 1 ? 2 + 2 * std::cos(std::numbers::pi / agents) : 0;
  if (problem.formulas) return workload_gain(problem) * terrain.survey.density.hi * stretch * eigenvalue;
  return problem.gain * terrain.survey.density.hi * stretch * eigenvalue * problem.total_rate() / agents /
         model::slowest_rate(problem);
}

/// How fast that mode relaxes under a law that compares whole stripes.
double stripe_rate(const model::Problem& problem) {
  return stiffness(problem) * (problem.terrain.region.length / double(problem.stripes) + problem.bar_length);
}

std::complex<double> fastest_root(const model::Problem& problem) {
  const double half_damping = stiffness(problem) * problem.bar_length / 2;
  return -half_damping -
         std::sqrt(std::complex(half_damping * half_damping - stiffness(problem) * problem.speed));
}

double two_digits(double value) {
  const int exponent = int(std::floor(std::log10(value))) - 1;
  if (std::abs(exponent) > 22) return value;
  const double power = std::pow(10.0, std::abs(exponent));
  return exponent < 0 ? std::floor(value * power) / power : std::floor(value / power) * power;
}

}  // namespace

double stable_step(const model::Problem& problem) {
  if (problem.formulas && !is_like_the_papers(problem))
    return (problem.method == model::Method::euler ? 2 : 2.6) / fastest_response(problem);
  if (stiffness(problem) == 0) return field::infinity;
  if (model::law_spec(problem.law).sweeps_by_stripes) return 2 / stripe_rate(problem);
  const std::complex<double> root = fastest_root(problem);
  if (problem.method == model::Method::euler) {
    return std::min(problem.bar_length / problem.speed, -2 * root.real() / std::norm(root));
  }
  // RK4's region of stability reaches between 2.6 and 3 in every direction of the left half-plane.
  field::Interval reach{2.6, 3};
  while (reach.width() > 1e-6) {
    const std::complex<double> z = reach.middle() * std::polar(1.0, std::arg(root));
    (std::abs(1.0 + z * (1.0 + z * (0.5 + z * (1.0 / 6 + z / 24.0)))) <= 1 ? reach.lo : reach.hi) =
        reach.middle();
  }
  return reach.lo / std::abs(root);
}

double accurate_step(const model::Problem& problem) {
  const model::LawSpec& law = model::law_spec(problem.law);
  const field::Survey& survey = problem.terrain.survey;
  const double duration = problem.partition_time();
  // A narrow peak does not need a step to match: the strips that meet it are settled by areas.
  const double by_density = std::clamp(0.03 / (problem.speed * survey.rate_y), duration / 20'000,
                                       duration / (survey.smooth && law.steers_at_every_stage ? 1000 : 4000));
  // A law's own step must not depend on ground that its agents have yet to see.
  if (law.own_step) return law.own_step(problem);

  double step = by_density;
  if (law.sweeps_by_stripes) {
    step = std::min(step, 0.05 / stripe_rate(problem));
  } else {
    // Smooth ground hardly stirs the short waves of a large team; they need only be stable.
    const bool gentle = survey.smooth && problem.start.empty() && problem.equal_rates() &&
                        problem.terrain.region.follow_walls && !problem.faults.touch_messages();
    const double stirred =
        gentle ? std::clamp((survey.rate_x * survey.widest + 10) / double(problem.agents), 0.05, 1.0) : 1;
    const double frequency = std::sqrt(stiffness(problem) * problem.speed);
    step =
        std::min({step, 0.025 / (stirred * frequency), 0.25 / (stirred * std::abs(fastest_root(problem)))});
  }
  if (problem.method == model::Method::euler) step /= 20;
  return two_digits(std::min(step, stable_step(problem) / 2));
}

}  // namespace sweepsim::theory
