#include "sweepsim/field/formula.hpp"

#include <fmt/core.h>

#include <bit>
#include <numbers>
#include <random>

#include "formula/enclosure.hpp"
#include "formula/evaluator.hpp"
#include "formula/parser.hpp"
#include "support/support.hpp"

namespace sweepsim::field {
namespace {

double value_of(const std::string& text, double x = 3, double y = 2) {
  return parse_formula(text, Variables::xy, 7)(x, y);
}

TEST(Formula, FollowsTheUsualPrecedence) {
  const std::vector<std::pair<std::string, double>> cases{
      {"-x^2", -9},
      {"2^x^y", 512},
      {"2**-y", 0.25},
      {"x - y - 1", 0},
      {"12/x/y", 2},
      {"1 + x*y", 7},
      {"x > y ? 1 : 2", 1},
      {"x < y ? 1 : y < 1 ? 2 : 3", 3},
      {"x >= 3 && y != 2 || x == 3", 1},
      {"!x + !0", 1},
      {"min(x, y, 5) + MAX(x, n)", 9},
      {"if(x - 3, 1, 4)", 4},
      {"mod(-x, y)", 1},
      {"clamp(x, 0, y)", 2},
      {"ceil(x/2) + round(2.5) + sign(-y)", 4},
      {"hypot(x, 4)", 5},
      {"x.*y./4 + x.^y + 2.*x", 16.5},
      {"np.cos(π) − numpy.arctan(0) × 2", -1},
      {"not x < y and y or 0", 1},
      {"np.maximum(x, np.pi) + np.where(NOT y, 1, −np.pi)", 0},
      {"log10(1e3) + log2(8)", 6},
      {".5e1*PI", 5 * std::numbers::pi}};
  for (const auto& [text, expected] : cases) EXPECT_DOUBLE_EQ(value_of(text), expected) << text;
}

TEST(Formula, PointsAtMistakes) {
  const auto message = [](const std::string& text) { return test::refusal([&] { value_of(text); }); };
  EXPECT_EQ(message("1 + sinn(x)"),
            "unknown name \"sinn\"; did you mean sin? (character 5)\n    1 + sinn(x)\n        ^");
  const std::vector<std::pair<std::string, std::string>> cases{
      {"(1 + x", "never closed"},
      {"1 + x)", "closes nothing"},
      {"2x", "operator"},
      {"1,5", "with a point"},
      {"", "missing"},
      {"x +", "missing"},
      {"sin(x, y)", "takes 1 argument"},
      {"1 < x < 2", "do not chain"},
      {"2π", "such as * is missing"},
      {"x²", "not ASCII"},
      {"(x < 1) & (y < 1)", "write && or and"},
      {"π − x % 2", "mod(a, b) for a remainder (character 7)"},
      {"np.sinc(x)", "did you mean sin?"},
      {"1e999", "between"},
      {"x ? 1", "a : is missing"},
      {std::string(300, '(') + "x" + std::string(300, ')'), "nested more than 200"},
      {std::string(5000, '-') + "x", "nested more than 200"},
      {std::string(20'000, ' '), "limit is 10000"}};
  for (const auto& [text, cause] : cases)
    EXPECT_NE(message(text).find(cause), std::string::npos) << message(text);
  EXPECT_NE(test::refusal([] { parse_formula("x", Variables::y); }).find("may use y, n"), std::string::npos);
}

/// A formula as text, and the same as plain C++.
struct Expression {
  std::string text;
  std::function<double(double, double)> value;
};

Expression random_expression(std::mt19937& random, int depth) {
  if (depth == 0) {
    const double constant = double(random() % 400) / 100 + 0.005;
    if (random() % 3 == 0) return {fmt::format("{}", constant), [=](double, double) { return constant; }};
    if (random() % 2 == 0) return {"x", [](double x, double) { return x; }};
    return {"y", [](double, double y) { return y; }};
  }
  using std::abs;
  // clang-format off
  static const std::vector<std::pair<const char*, double (*)(double, double)>> forms{
      {"({0} + {1})", [](double a, double b) { return a + b; }},
      {"({0} - {1})", [](double a, double b) { return a - b; }},
      {"({0} * {1})", [](double a, double b) { return a * b; }},
      {"({0} / (1 + {1}^2))", [](double a, double b) { return a / (1 + b * b); }},
      {"(sin({0}) * {1})", [](double a, double b) { return std::sin(a) * b; }},
      {"cos({0} * {1} + 1)", [](double a, double b) { return std::cos(a * b + 1); }},
      {"(exp(-{0}^2) + {1}/3)", [](double a, double b) { return std::exp(-a * a) + b / 3; }},
      {"(log(1 + abs({0})) - sqrt(1 + {1}^4))", [](double a, double b) { return std::log(1 + abs(a)) - std::sqrt(1 + std::pow(b, 4)); }},
      {"(tanh({0}) + atan({1}))", [](double a, double b) { return std::tanh(a) + std::atan(b); }},
      {"((1 + abs({0}))^sin({1}))", [](double a, double b) { return std::pow(1 + abs(a), std::sin(b)); }},
      {"(cosh(sin({0})) + sinh(cos({1})))", [](double a, double b) { return std::cosh(std::sin(a)) + std::sinh(std::cos(b)); }},
      {"(erf({0}) + tan(sin({1})))", [](double a, double b) { return std::erf(a) + std::tan(std::sin(b)); }},
      {"(asin(sin({0})/2) + asinh({1}))", [](double a, double b) { return std::asin(std::sin(a) / 2) + std::asinh(b); }},
      {"(cos({0})^12 + log1p({1}^2))", [](double a, double b) { return std::pow(std::cos(a), 12) + std::log1p(b * b); }},
      {"atan2({0} + 0.0123, {1})", [](double a, double b) { return std::atan2(a + 0.0123, b); }},
      {"min({0}, {1})", [](double a, double b) { return std::min(a, b); }},
      {"(floor({0} + 0.0123) + max({1}, 1))", [](double a, double b) { return std::floor(a + 0.0123) + std::max(b, 1.0); }},
      {"({0} < 0.7 ? {1} : -{0})", [](double a, double b) { return a < 0.7 ? b : -a; }}};
  // clang-format on
  const auto form = forms[random() % forms.size()];
  const Expression a = random_expression(random, depth - 1);
  const Expression b = random_expression(random, int(random() % depth));
  return {fmt::format(fmt::runtime(form.first), a.text, b.text),
          [=](double x, double y) { return form.second(a.value(x, y), b.value(x, y)); }};
}

std::vector<double> random_values(std::mt19937& random, std::size_t count, Interval range) {
  std::vector<double> values(count + padding);
  for (double& value : values) value = std::uniform_real_distribution(range.lo, range.hi)(random);
  return values;
}

TEST(Evaluator, AgreesWithPlainEvaluationOfRandomFormulas) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 400; ++trial) {
    const Expression expression = random_expression(random, trial % 5);
    const Formula formula = parse_formula(expression.text, Variables::xy);
    const std::size_t count = 1 + random() % 300;
    const std::vector<double> x = random_values(random, count, {-3, 3});
    const std::vector<double> y = random_values(random, count, {-3, 3});
    std::vector<double> row(x.size());
    std::vector<double> points(x.size());
    Evaluator(formula, Evaluator::rows).row(x.data(), y[0], count, row.data());
    Evaluator(formula, Evaluator::scattered).points(x.data(), y.data(), count, points.data());
    for (std::size_t i = 0; i < count; ++i) {
      const double expected = expression.value(x[i], y[i]);
      ASSERT_TRUE(test::all_near({formula(x[i], y[i]), points[i], row[i]},
                                 {expected, expected, expression.value(x[i], y[0])}, 1e-11, 1e-11))
          << expression.text;
    }
  }
}

TEST(Evaluator, BitsDependOnNeitherTheLaneNorTheVectorWidth) {
  std::mt19937 random(2);
  for (int trial = 0; trial < 100; ++trial) {
    Evaluator evaluator(parse_formula(random_expression(random, 3).text, Variables::xy), Evaluator::rows);
    std::vector<double> x = random_values(random, 40, {-3, 3});
    x[5] = 1e15;  // sends its vector down the slow path
    std::vector<double> together(x.size());
    std::vector<double> alone(x.size());
    evaluator.row(x.data(), 0.4, 40, together.data());
    avoid_wide_simd(true);
    for (std::size_t i = 0; i < 40; ++i) evaluator.row(&x[i], 0.4, 1, &alone[i]);
    avoid_wide_simd(false);
    for (std::size_t i = 0; i < 40; ++i) {
      ASSERT_EQ(std::bit_cast<std::uint64_t>(together[i]), std::bit_cast<std::uint64_t>(alone[i]));
    }
  }
}

TEST(Evaluator, MatchesTheCLibraryAtExtremeArguments) {
  std::vector<double> x{0,    -1,  1e-310,    1e-20, 1,    30,    705,      720,       -720,
                        -800, 4e4, 1e7 + 0.1, -3e11, 1e13, 1e300, INFINITY, -INFINITY, NAN};
  const std::size_t count = x.size();
  x.resize(count + padding);
  std::vector<double> out(x.size());
  for (const char* text :
       {"sin(x)", "cos(x)", "tan(x)", "exp(x)", "log(x)", "sqrt(x)", "tanh(x)", "sinh(x)", "cosh(x)",
        "atan(x)", "log1p(x)", "floor(x)", "x^1.5", "x^11", "max(x, 0)", "min(1, x)"}) {
    const Formula formula = parse_formula(text, Variables::xy);
    Evaluator(formula, Evaluator::rows).row(x.data(), 0, count, out.data());
    for (std::size_t i = 0; i < count; ++i) {
      const double expected = formula(x[i], 0);
      const bool same = out[i] == expected || (std::isnan(out[i]) && std::isnan(expected));
      EXPECT_TRUE(same || std::abs(out[i] / expected - 1) < 1e-13)
          << text << " at " << x[i] << " is " << out[i];
    }
  }
}

TEST(Encloser, EnclosesRandomFormulas) {
  std::mt19937 random(3);
  int informative = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    const Expression expression = random_expression(random, 1 + trial % 3);
    const std::vector<double> corner = random_values(random, 2, {-3, 3});
    const Interval x{corner[0], corner[0] + 0.3};
    const Interval y{corner[1], corner[1] + 0.1};
    const Enclosure box = Encloser(parse_formula(expression.text, Variables::xy)).enclose(x, y);
    informative += int(box.value.width() < 2);
    const std::vector<double> xs = random_values(random, 0, x);
    const std::vector<double> ys = random_values(random, 0, y);
    for (std::size_t i = 0; i < xs.size(); ++i) {
      const double value = expression.value(xs[i], ys[i]);
      ASSERT_TRUE((box.value + Interval{-1e-12, 1e-12}).contains(value)) << expression.text;
      const double slope = (expression.value(x.lo, ys[i]) - value) / (x.lo - xs[i]);
      ASSERT_TRUE(!box.smooth() || (box.slope[0] + Interval{-1e-8, 1e-8}).contains(slope)) << expression.text;
    }
  }
  EXPECT_GT(informative, 500);
}

}  // namespace
}  // namespace sweepsim::field
