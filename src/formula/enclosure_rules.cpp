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
  // Far from zero, rounding blurs where the multiples lie.
  const double blur = a.lo < a.hi ? 1e-15 * a.magnitude() : 0;
  return std::ceil((a.lo - blur - offset) / period) <= (a.hi + blur - offset) / period;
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

Bounds wavy(Interval value, Interval derivative, double sharpness) {
  return {value, {derivative}, {sharpness}, {sharpness}};
}

Bounds rooted(Interval value, Interval derivative, double clearance) {
  return {value, {derivative}, {1 / clearance}};
}

Interval domain_of(Op op) {
  if (op == Op::sqrt || op == Op::log) return {0, infinity};
  if (op == Op::log1p) return {-1, infinity};
  if (op == Op::acosh) return {1, infinity};
  if (op == Op::asin || op == Op::acos || op == Op::atanh) return {-1, 1};
  // An angle that has overflowed has no sine.
  constexpr double largest = std::numeric_limits<double>::max();
  return op == Op::sin || op == Op::cos || op == Op::tan ? Interval{-largest, largest} : Interval::whole();
}

Bounds within_domain(Op op, Interval v) {
  const auto inverse_root = [](Interval range) { return reciprocal(rising(Op::sqrt, range)); };
  switch (op) {
    case Op::negate:
      return {-v, {-one}};
    case Op::square:
      return {squared(v), {v + v}};
    case Op::sqrt:
      return rooted(rising(op, v), exactly(0.5) * inverse_root(v), v.clearance());
    case Op::cbrt:
      return rooted(rising(op, v), reciprocal(exactly(3) * squared(rising(op, v))), v.clearance());
    case Op::exp: {
      const Interval value = rising(op, v);
      return wavy(value, value, 1);
    }
    case Op::expm1:
      return wavy(rising(op, v), rising(Op::exp, v), 1);
    case Op::log:
      return rooted(rising(op, v), reciprocal(v), v.clearance());
    case Op::log1p:
      return rooted(rising(op, v), reciprocal(one + v), (one + v).clearance());
    case Op::erf:
      return wavy(rising(op, v), exactly(2 * std::numbers::inv_sqrtpi) * rising(Op::exp, -squared(v)), 2);
    case Op::sin:
      return wavy(sine(v), cosine(v), 1);
    case Op::cos:
      return wavy(cosine(v), -sine(v), 1);
    case Op::tan: {
      const Interval range = holds_multiple(v, pi / 2, pi) ? Interval::whole() : rising(op, v);
      return wavy(range, one + squared(range), 1 + range.magnitude());
    }
    case Op::asin:
      return rooted(rising(op, v), inverse_root(one - squared(v)), 1 - v.magnitude());
    case Op::acos:
      return rooted({std::acos(v.hi), std::acos(v.lo)}, -inverse_root(one - squared(v)), 1 - v.magnitude());
    case Op::atan:
      return wavy(rising(op, v), reciprocal(one + squared(v)), 1 / std::max(1.0, v.clearance()));
    case Op::sinh:
      return wavy(rising(op, v), rising(Op::cosh, {v.clearance(), v.magnitude()}), 1);
    case Op::cosh:
      return wavy(rising(op, {v.clearance(), v.magnitude()}), rising(Op::sinh, v), 1);
    case Op::tanh:
      return wavy(rising(op, v), one - squared(rising(op, v)), 1);
    case Op::asinh:
      return wavy(rising(op, v), inverse_root(one + squared(v)), 1 / std::max(1.0, v.clearance()));
    case Op::acosh:
      return rooted(rising(op, v), inverse_root(squared(v) - one), v.lo - 1);
    case Op::atanh:
      return rooted(rising(op, v), reciprocal(one - squared(v)), 1 - v.magnitude());
    default:
      throw std::logic_error("an operation has no interval rule");
  }
}

Bounds unary(Op op, Interval a) {
  const Interval domain = domain_of(op);
  Bounds bounds =
      within_domain(op, {std::clamp(a.lo, domain.lo, domain.hi), std::clamp(a.hi, domain.lo, domain.hi)});
  bounds.may_be_undefined = a.lo < domain.lo || a.hi > domain.hi;
  bounds.is_undefined = a.hi < domain.lo || a.lo > domain.hi;
  return bounds;
}

Bounds quotient(Interval a, Interval b) {
  const Interval inverse = reciprocal(b);
  Interval value = a * inverse;
  // The ends must round just as the formula's own value does.
  if (b.clearance() > 0 && a.magnitude() + b.magnitude() < infinity)
    value = hull(Interval::spanning(a.lo / b.lo, a.lo / b.hi), Interval::spanning(a.hi / b.lo, a.hi / b.hi));
  return {value, {inverse, -(value * inverse)}, {0, 1 / b.clearance()}, {0, 1 / b.clearance()}};
}

Bounds whole_power(Interval a, double exponent) {
  const auto raised = [&](double power) {
    const Interval base = std::fmod(power, 2) == 0 ? Interval{a.clearance(), a.magnitude()} : a;
    const Interval grown{std::pow(base.lo, std::abs(power)), std::pow(base.hi, std::abs(power))};
    return power < 0 ? reciprocal(grown) : grown;
  };
  // A high power is a narrow peak where its base is largest.
  const double sharpness = std::abs(exponent) / (exponent < 0 ? a.clearance() : a.magnitude());
  return wavy(raised(exponent), exactly(exponent) * raised(exponent - 1), exponent == 0 ? 0 : sharpness);
}

Bounds power(Interval a, Interval b) {
  if (b.lo == b.hi && b.lo == std::floor(b.lo)) return whole_power(a, b.lo);
  Bounds bounds = unary(Op::log, a);
  const Interval logarithm = bounds.value;
  bounds.value = rising(Op::exp, b * logarithm);
  bounds.derivative = {b * rising(Op::exp, (b - one) * logarithm), logarithm * bounds.value};
  bounds.sharpness = {std::max(1.0, b.magnitude()) / a.clearance(), logarithm.magnitude()};
  const double peak = b.lo < 0 ? b.magnitude() / a.clearance() : b.hi > 8 ? b.hi / a.magnitude() : 0;
  bounds.hiding = {peak, logarithm.magnitude()};
  if (a.lo < 0 && std::ceil(b.lo) <= b.hi) {
    // A negative base has a power, of either sign, where the exponent is whole.
    const double most = rising(Op::exp, b * unary(Op::log, {a.clearance(), a.magnitude()}).value).hi;
    bounds.value = {-most, most};
    bounds.is_undefined = false;
  }
  return bounds;
}

Bounds angle(Interval a, Interval b) {
  const Interval inverse_square = reciprocal(squared(a) + squared(b));
  Interval value{-pi, pi};
  if (b.lo > 0 || !a.contains(0)) {
    const auto along = [&](double rise) {
      return Interval::spanning(std::atan2(rise, b.lo), std::atan2(rise, b.hi));
    };
    value = hull(along(a.lo), along(a.hi));
  }
  const std::array derivative{b * inverse_square, -a * inverse_square};
  return {value, derivative, {derivative[0].magnitude(), derivative[1].magnitude()}};
}

/// Whether the operands may be such as 0/0, or infinities that cancel.
bool may_be_indeterminate(Op op, Interval a, Interval b) {
  const bool a_is_endless = a.magnitude() == infinity;
  const bool b_is_endless = b.magnitude() == infinity;
  if (op == Op::subtract)
    return (a.hi == infinity && b.hi == infinity) || (a.lo == -infinity && b.lo == -infinity);
  if (op == Op::add) return a_is_endless && may_be_indeterminate(Op::subtract, a, -b);
  if (op == Op::multiply) return (a_is_endless && b.contains(0)) || (b_is_endless && a.contains(0));
  return op == Op::divide && ((a.contains(0) && b.contains(0)) || (a_is_endless && b_is_endless));
}

Bounds bounds_of(Op op, Interval a, Interval b) {
  switch (op) {
    case Op::add:
      return {a + b, {one, one}};
    case Op::subtract:
      return {a - b, {one, -one}};
    case Op::multiply:
      return {a * b, {b, a}};
    case Op::divide:
      return quotient(a, b);
    case Op::pow:
      return power(a, b);
    case Op::atan2:
      return angle(a, b);
    default:
      return unary(op, a);
  }
}

}  // namespace

Bounds smooth_bounds(Op op, Interval a, Interval b) {
  Bounds bounds = bounds_of(op, a, b);
  if (!(bounds.value.lo <= bounds.value.hi)) bounds.value = Interval::whole();
  bounds.may_be_undefined |= may_be_indeterminate(op, a, b);
  return bounds;
}

}  // namespace sweepsim::field
