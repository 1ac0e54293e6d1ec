#include "rules.hpp"

#include <algorithm>
#include <array>
#include <boost/math/special_functions/legendre.hpp>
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

/// Rules are made when they are first asked for.
template <Rule (*make)(int)>
const Rule& kept(int points) {
  static std::array<Rule, max_rule_points + 1> rules;
  if (rules.at(points).nodes.empty()) rules[points] = make(points);
  return rules[points];
}

/// The Gauss points of the coarser rule on each rung.
constexpr std::array<int, Ladder::top + 1> orders{1, 2, 3, 4, 6, 8, 10};

}  // namespace

const Rule& gauss_rule(int points) { return kept<make_gauss>(points); }
const Rule& lobatto_rule(int points) { return kept<make_lobatto>(points); }

Ladder::Rules Ladder::make_rules(bool closed) {
  Rules rules;
  for (int rung = 0; rung <= top; ++rung) {
    for (const int finer : {0, 1}) {
      const Rule& rule =
          closed && rung < top ? lobatto_rule(orders[rung] + finer + 1) : gauss_rule(orders[rung] + finer);
      for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
        const double t = rule.nodes[k];
        const double share = rung < top ? t : t * t * (3 - 2 * t);
        const double weight = rule.weights[k] * (rung < top ? 1 : 6 * t * (1 - t));
        auto node = std::ranges::find(rules[rung], share, &CheckedNode::share);
        if (node == rules[rung].end()) node = rules[rung].insert(node, {share, 0, 0});
        node->weight += finer * weight;
        node->error_weight += (2 * finer - 1) * weight;
      }
    }
  }
  return rules;
}

Ladder::Ladder(double tolerance) : tolerance_(tolerance) {
  if (open_rules_[0].empty()) {
    open_rules_ = make_rules(false);
    closed_rules_ = make_rules(true);
  }
  for (int rung = 0; rung < top; ++rung) {
    // The error of k Gauss points on a wave of unit height and rate.
    const double k = orders[rung];
    const double factor =
        std::pow(std::tgamma(k + 1), 4) / ((2 * k + 1) * std::pow(std::tgamma(2 * k + 1), 3));
    most_features_[rung] = std::pow(tolerance / factor, 1 / (2 * k));
  }
}

}  // namespace sweepsim::field
