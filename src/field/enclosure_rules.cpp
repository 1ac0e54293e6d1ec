#include "enclosure_rules.hpp"

#include <numbers>
#include <stdexcept>

namespace sweepsim::field {
namespace {

constexpr double pi = std::numbers::pi;
constexpr Interval one{1, 1};

Interval exactly(double value) { return {value, value}; }
Interval rising(Op op, Interval a) { return {apply(op, a.lo), apply(op, a.hi)}; }

bool holds_multiple(Interval a, double offset, double period) {
  return std::ceil((a.lo - offset) / period) <= (a.hi - offset) / period;
}

/// The range of sin or cos, which is highest at `crest`.
Interval wave(Op op, Interval a, double crest) {
  if (!(a.width() < 2 * pi)) return {-1, 1};
  Interval range = Interval::spanning(apply(op, a.lo), apply(op, a.hi));
  if (holds_multiple(a, crest, 2 * pi)) range.hi = 1;
  if (holds_multiple(a, crest + pi, 2 * pi)) range.lo = -1;
  return range;
}

Interval sine(Interval a) { return wave(Op::sin, a, pi / 2); }
Interval cosine(Interval a) { return wave(Op::cos, a, 0); }

/// Most slopes are zero, and a product of intervals is dear.
Interval chained(Interval derivative, Interval slope) { return slope.is_zero() ? slope : derivative * slope; }

/// f(a), given f's range, its derivative's, and how many of f's features fit in a unit of its argument.
Enclosure chain(const Enclosure& a, Interval value, Interval derivative, double sharpness) {
  Enclosure result = a;
  result.value = value.lo <= value.hi ? value : Interval::whole();
  for (int k = 0; k < 2; ++k) {
    result.slope[k] = chained(derivative, a.slope[k]);
    if (sharpness > 0 && !a.slope[k].is_zero()) {
      result.rate[k] = std::max(a.rate[k], sharpness * a.slope[k].magnitude());
    }
  }
  return result;
}

Enclosure restricted(Enclosure a, Interval domain) {
  a.may_be_undefined |= a.value.lo < domain.lo || a.value.hi > domain.hi;
  a.is_undefined |= a.value.hi < domain.lo || a.value.lo > domain.hi;
  a.value = {std::clamp(a.value.lo, domain.lo, domain.hi), std::clamp(a.value.hi, domain.lo, domain.hi)};
  return a;
}

Interval domain_of(Op op) {
  if (op == Op::sqrt || op == Op::log) return {0, infinity};
  if (op == Op::log1p) return {-1, infinity};
  if (op == Op::acosh) return {1, infinity};
  if (op == Op::asin || op == Op::acos || op == Op::atanh) return {-1, 1};
  return Interval::whole();
}

Enclosure unary(Op op, const Enclosure& operand) {
  const Enclosure a = restricted(operand, domain_of(op));
  const Interval v = a.value;
  const auto inverse_root = [](Interval range) { return reciprocal(rising(Op::sqrt, range)); };
  // Past these arguments exp, tanh and erf are flat to the last bit of a sum.
  const auto unless_flat = [](bool flat) { return flat ? 0.0 : 1.0; };
  switch (op) {
    case Op::negate:
      return chain(a, -v, -one, 0);
    case Op::square:
      return chain(a, squared(v), v + v, 0);
    case Op::sqrt:
      return chain(a, rising(op, v), exactly(0.5) * inverse_root(v), 1 / v.clearance());
    case Op::cbrt:
      return chain(a, rising(op, v), reciprocal(exactly(3) * squared(rising(op, v))), 1 / v.clearance());
    case Op::exp:
    case Op::expm1:
      return chain(a, rising(op, v), rising(Op::exp, v), unless_flat(v.hi < -50));
    case Op::log:
      return chain(a, rising(op, v), reciprocal(v), 1 / v.clearance());
    case Op::log1p:
      return chain(a, rising(op, v), reciprocal(one + v), 1 / (one + v).clearance());
    case Op::erf:
      return chain(a, rising(op, v), exactly(2 * std::numbers::inv_sqrtpi) * rising(Op::exp, -squared(v)),
                   2 * unless_flat(v.clearance() > 7));
    case Op::sin:
      return chain(a, sine(v), cosine(v), 1);
    case Op::cos:
      return chain(a, cosine(v), -sine(v), 1);
    case Op::tan: {
      const Interval range = holds_multiple(v, pi / 2, pi) ? Interval::whole() : rising(op, v);
      return chain(a, range, one + squared(range), 1 + range.magnitude());
    }
    case Op::asin:
      return chain(a, rising(op, v), inverse_root(one - squared(v)), 1 / (1 - v.magnitude()));
    case Op::acos:
      return chain(a, {std::acos(v.hi), std::acos(v.lo)}, -inverse_root(one - squared(v)),
                   1 / (1 - v.magnitude()));
    case Op::atan:
      return chain(a, rising(op, v), reciprocal(one + squared(v)), 1 / std::max(1.0, v.clearance()));
    case Op::sinh:
      return chain(a, rising(op, v), rising(Op::cosh, {v.clearance(), v.magnitude()}), 1);
    case Op::cosh:
      return chain(a, rising(op, {v.clearance(), v.magnitude()}), rising(Op::sinh, v), 1);
    case Op::tanh:
      return chain(a, rising(op, v), one - squared(rising(op, v)), unless_flat(v.clearance() > 20));
    case Op::asinh:
      return chain(a, rising(op, v), inverse_root(one + squared(v)), 1 / std::max(1.0, v.clearance()));
    case Op::acosh:
      return chain(a, rising(op, v), inverse_root(squared(v) - one), 1 / (v.lo - 1));
    case Op::atanh:
      return chain(a, rising(op, v), reciprocal(one - squared(v)), 1 / (1 - v.magnitude()));
    default:
      throw std::logic_error("an operation has no interval rule");
  }
}

/// f(a, b), given f's range and its partial derivatives'.
Enclosure binary(const Enclosure& a, const Enclosure& b, Interval value, Interval by_a, Interval by_b) {
  Enclosure result = a;
  inherit(result, b);
  result.value = value;
  for (int k = 0; k < 2; ++k) result.slope[k] = chained(by_a, a.slope[k]) + chained(by_b, b.slope[k]);
  return result;
}

Enclosure sum(Enclosure a, const Enclosure& b, double sign) {
  inherit(a, b);
  a.value = a.value + (sign > 0 ? b.value : -b.value);
  for (int k = 0; k < 2; ++k) a.slope[k] = a.slope[k] + (sign > 0 ? b.slope[k] : -b.slope[k]);
  return a;
}

Enclosure product(const Enclosure& a, const Enclosure& b) {
  return binary(a, b, a.value * b.value, b.value, a.value);
}

Enclosure inverse(const Enclosure& a) {
  const Interval value = reciprocal(a.value);
  return chain(a, value, -squared(value), 1 / a.value.clearance());
}

Enclosure power(const Enclosure& a, const Enclosure& b) {
  const double k = b.value.lo;
  if (k != b.value.hi || k != std::floor(k)) return unary(Op::exp, product(b, unary(Op::log, a)));
  const auto raised = [&](double exponent) {
    const Interval base =
        std::fmod(exponent, 2) == 0 ? Interval{a.value.clearance(), a.value.magnitude()} : a.value;
    return Interval{std::pow(base.lo, exponent), std::pow(base.hi, exponent)};
  };
  const double size = std::abs(k);
  const Interval value = raised(size);
  // A high power is a narrow peak wherever it is not negligible.
  const double sharpness = value.magnitude() < 1e-22 ? 0 : size / std::max(a.value.clearance(), 1.0);
  Enclosure result = chain(a, value, size == 0 ? Interval{} : exactly(size) * raised(size - 1), sharpness);
  inherit(result, b);
  return k < 0 ? inverse(result) : result;
}

/// Away from the cut along the negative axis, which the caller treats as a switch.
Enclosure angle(const Enclosure& a, const Enclosure& b) {
  const Interval inverse_square = reciprocal(squared(a.value) + squared(b.value));
  Interval value{-pi, pi};
  if (b.value.lo > 0 || !a.value.contains(0)) {
    const auto along = [&](double rise) {
      return Interval::spanning(std::atan2(rise, b.value.lo), std::atan2(rise, b.value.hi));
    };
    value = hull(along(a.value.lo), along(a.value.hi));
  }
  Enclosure result = binary(a, b, value, b.value * inverse_square, -a.value * inverse_square);
  for (int k = 0; k < 2; ++k) result.rate[k] = std::max(result.rate[k], result.slope[k].magnitude());
  return result;
}

}  // namespace

void inherit(Enclosure& result, const Enclosure& operand) {
  for (int k = 0; k < 2; ++k) result.rate[k] = std::max(result.rate[k], operand.rate[k]);
  if (operand.open_switch >= 0 && (result.open_switch < 0 || operand.open_switch < result.open_switch)) {
    result.open_switch = operand.open_switch;
  }
  result.may_be_undefined |= operand.may_be_undefined;
  result.is_undefined |= operand.is_undefined;
}

Enclosure enclose_smooth(Op op, const Enclosure& a, const Enclosure& b) {
  switch (op) {
    case Op::add:
      return sum(a, b, 1);
    case Op::subtract:
      return sum(a, b, -1);
    case Op::multiply:
      return product(a, b);
    case Op::divide:
      return product(a, inverse(b));
    case Op::pow:
      return power(a, b);
    case Op::atan2:
      return angle(a, b);
    default:
      return unary(op, a);
  }
}

}  // namespace sweepsim::field
