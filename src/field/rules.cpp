#include "rules.hpp"

#include <array>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <numbers>

namespace sweepsim::field {
namespace {

struct Legendre {
  double value;
  double slope;
};

Legendre legendre(int degree, double t) {
  const double value = boost::math::legendre_p(degree, t);
  return {value, degree * (t * value - boost::math::legendre_p(degree - 1, t)) / (t * t - 1)};
}

// Boost fixes a rule's order at compile time; these orders are chosen at run time.
Rule make_gauss(int points) {
  Rule rule;
  for (int k = 0; k < points; ++k) {
    double t = -std::cos(std::numbers::pi * (k + 0.75) / (points + 0.5));
    for (int iteration = 0; iteration < 5; ++iteration) {
      const auto [value, slope] = legendre(points, t);
      t -= value / slope;
    }
    rule.nodes.push_back((1 + t) / 2);
    rule.weights.push_back(1 / ((1 - t * t) * std::pow(legendre(points, t).slope, 2)));
  }
  return rule;
}

Rule make_lobatto(int points) {
  const int degree = points - 1;
  Rule rule;
  for (int k = 0; k < points; ++k) {
    double t = -std::cos(std::numbers::pi * k / degree);
    for (int iteration = 0; iteration < 8 && k > 0 && k < degree; ++iteration) {
      const auto [value, slope] = legendre(degree, t);
      t -= slope * (1 - t * t) / (2 * t * slope - degree * points * value);
    }
    rule.nodes.push_back((1 + t) / 2);
    rule.weights.push_back(1 / (degree * points * std::pow(boost::math::legendre_p(degree, t), 2)));
  }
  return rule;
}

template <unsigned points>
Rule make_kronrod() {
  using Kronrod = boost::math::quadrature::gauss_kronrod<double, points>;
  constexpr int half = points / 2;
  Rule rule;
  for (int k = -half; k <= half; ++k) {
    rule.nodes.push_back((1 + std::copysign(Kronrod::abscissa()[std::abs(k)], k)) / 2);
    rule.weights.push_back(Kronrod::weights()[std::abs(k)] / 2);
    rule.coarse_weights.push_back((k + half) % 2 == 1 ? gauss_rule(half).weights[(k + half) / 2] : 0);
  }
  return rule;
}

template <int most>
std::array<Rule, most + 1> make_all(Rule (*make)(int), int fewest) {
  std::array<Rule, most + 1> rules;
  for (int points = fewest; points <= most; ++points) rules.at(points) = make(points);
  return rules;
}

}  // namespace

const Rule& gauss_rule(int points) {
  static const auto rules = make_all<max_rule_points>(make_gauss, 1);
  return rules.at(points);
}

const Rule& lobatto_rule(int points) {
  static const auto rules = make_all<12>(make_lobatto, 2);
  return rules.at(points);
}

const Rule& kronrod_rule(int points) {
  static const std::array rules{make_kronrod<7>(), make_kronrod<15>()};
  return rules.at(points == 7 ? 0 : 1);
}

}  // namespace sweepsim::field
