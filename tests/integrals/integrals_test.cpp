#include "sweepsim/field/integrals.hpp"

#include <fmt/core.h>

#include <numbers>
#include <random>

#include "formula/parser.hpp"
#include "formula/simd.hpp"
#include "ground/field_map.hpp"
#include "integrals/pieces.hpp"
#include "integrals/survey.hpp"
#include "support/support.hpp"

namespace sweepsim::field {
namespace {

constexpr std::array methods{Quadrature::tables, Quadrature::local_fits, Quadrature::pieces};

using Function = std::function<double(double)>;

/// A density f(x) g(y) with the integrals of f and g in closed form. They take a start and a length, so that
/// a narrow strip suffers no cancellation.
struct Factor {
  std::string text;  // in the variable @
  Function value;
  std::function<long double(long double, long double)> integral;

  [[nodiscard]] std::string in(char variable) const {
    std::string named = text;
    std::ranges::replace(named, '@', variable);
    return "(" + named + ")";
  }
};

Factor from_primitive(std::string text, Function value,
                      const std::function<long double(long double)>& primitive) {
  return {std::move(text), std::move(value),
          [=](long double a, long double b) { return primitive(b) - primitive(a); }};
}

std::vector<Factor> factors() {
  constexpr long double half_root_pi = 0.5L / std::numbers::inv_sqrtpi_v<long double>;
  return {from_primitive(
              "2 + sin(3*@)", [](double t) { return 2 + std::sin(3 * t); },
              [](long double t) { return 2 * t - std::cos(3 * t) / 3; }),
          from_primitive(
              "1 + abs(@ - 2.345)", [](double t) { return 1 + std::abs(t - 2.345); },
              [](long double t) { return t + (t - 2.345) * std::abs(t - 2.345) / 2; }),
          from_primitive(
              "@ > 2.345 ? 10 : 1", [](double t) { return t > 2.345 ? 10 : 1; },
              [](long double t) { return t + 9 * std::max(0.0L, t - 2.345); }),
          from_primitive(
              "1 + 1e4*exp(-((@ - 2.345)/1e-4)^2)",
              [](double t) { return 1 + 1e4 * std::exp(-std::pow((t - 2.345) / 1e-4, 2)); },
              [=](long double t) { return t + half_root_pi * std::erf((t - 2.345) / 1e-4); }),
          from_primitive(
              "1 + 1e3/(1 + ((@ - 2.345)/1e-3)^2)",
              [](double t) { return 1 + 1e3 / (1 + std::pow((t - 2.345) / 1e-3, 2)); },
              [](long double t) { return t + std::atan((t - 2.345) / 1e-3); }),
          from_primitive(
              "sqrt(@)", [](double t) { return std::sqrt(t); },
              [](long double t) { return t * std::sqrt(t) * 2 / 3; })};
}

Terrain rectangle(const std::string& density, double width) {
  Terrain terrain{{Wall(Formula(0)), Wall(Formula(width)), 5}, parse_formula(density, Variables::xy)};
  EXPECT_FALSE(survey(terrain));
  return terrain;
}

/// Up to 64 of the strips of a team of `agents`, around x = 2.345.
std::vector<double> some_positions(std::int64_t agents, double width) {
  const std::int64_t count = std::min<std::int64_t>(agents, 64);
  const auto first =
      std::clamp<std::int64_t>(std::int64_t(2.345 / width * double(agents)) - 32, 0, agents - count);
  std::vector<double> positions;
  for (std::int64_t i = first; i <= first + count; ++i)
    positions.push_back(width * double(i) / double(agents));
  return positions;
}

/// Follows the calls of Runge-Kutta steps, with bars that drift and jitter, and checks every integral.
std::string expect_exact(const Factor& across, const Factor& along, std::int64_t agents, double width,
                         double bar_length, Quadrature quadrature = Quadrature::fastest) {
  const Terrain terrain = rectangle(across.in('x') + "*" + along.in('y'), width);
  SCOPED_TRACE(testing::Message() << across.text << " by " << along.text << ", " << agents
                                  << " agents, bars of " << bar_length << ", method " << int(quadrature));
  const std::vector<double> start = some_positions(agents, width);
  const std::size_t count = start.size() - 1;
  const auto integrals =
      make_sensor(terrain, {agents, bar_length, 0.004, 0.032, tolerance::usual, quadrature, count});
  Buffer position(count + 1 + padding);
  Buffer line(position.size());
  Buffer bar(position.size());
  // This window takes the bars' middles, or nearly so their upper ends, past y = 2.345.
  const double bottom = 0.032 * std::floor((2.345 - bar_length / 2) / 0.032);
  std::ranges::copy(start, position.begin());
  integrals->begin_tile({bottom, bottom + 0.032}, {position.data(), count});
  for (int call = 0; call < 32; ++call) {
    const int half_steps = (call + 1) / 2;
    const double y = bottom + 0.002 * half_steps;
    const double jitter = call == 21 ? 0.01 : call == 13 ? 1e-5 : 1e-8 * (call % 2);
    for (std::size_t i = 0; i <= count; ++i) {
      const double shift = (0.1 * (y - bottom) + jitter) * std::sin(double(i)) * width / double(agents);
      position[i] = start[i] + (i == 0 || i == count ? 0 : shift);
    }
    integrals->sense(y, {position.data(), count}, {line.data(), count}, {bar.data(), count + 1});
    for (std::size_t i = 0; i < count; ++i) {
      const auto expected_line =
          double(across.integral(position[i], position[i + 1]) * along.value(y + bar_length));
      const auto expected_bar =
          double(across.value(position[i]) * along.integral(y, static_cast<long double>(y) + bar_length));
      if (const auto near = test::all_near({line[i], bar[i]}, {expected_line, expected_bar}, 1e-8); !near) {
        ADD_FAILURE() << "call " << call << ", strip " << i << ": " << near.message();
        return "";
      }
    }
  }
  integrals->areas({bottom, bottom + bar_length}, {position.data(), count}, position.data(), line.data());
  for (std::size_t i = 0; i < count; ++i) {
    const auto expected =
        double(across.integral(position[i], position[i + 1]) * along.integral(bottom, bottom + bar_length));
    EXPECT_NEAR(line[i], expected, 1e-8 * expected);
  }
  EXPECT_FALSE(integrals->gave_up());
  EXPECT_FALSE(integrals->bad_density());
  return integrals->method();
}

TEST(Integrals, HoldForAnyStripWidthAcrossKinksStepsAndPeaks) {
  for (const Factor& across : factors()) {
    for (const std::int64_t agents : {1, 7, 1000, 1'000'000}) {
      for (const Quadrature method : methods) expect_exact(across, factors()[0], agents, 5, 0.01, method);
    }
  }
}

TEST(Integrals, HoldForAnyBarLengthAcrossKinksStepsAndPeaks) {
  for (const Factor& along : factors()) {
    for (const double bar_length : {1e-6, 0.02, 4.0}) {
      for (const std::int64_t agents : {3, 100'000}) {
        for (const Quadrature method : methods)
          expect_exact(factors()[0], along, agents, 5, bar_length, method);
      }
    }
  }
}

TEST(Integrals, NarrowStripsShareTablesAndWideOnesFitTheirOwn) {
  const Factor wave = factors()[0];
  EXPECT_NE(expect_exact(wave, wave, 100'000, 5, 0.01).find("tables"), std::string::npos);
  EXPECT_NE(expect_exact(wave, wave, 100'000, 5e4, 0.01).find("local fits"), std::string::npos);
}

TEST(Integrals, LocalFitsFallBackWhereTheyMust) {
  const Factor wave = factors()[0];
  for (const Factor& feature : factors()) {
    const Factor both{
        wave.text + " + " + feature.in('@'), [&](double t) { return wave.value(t) + feature.value(t); },
        [&](long double a, long double b) { return wave.integral(a, b) + feature.integral(a, b); }};
    EXPECT_NE(expect_exact(both, wave, 100'000, 5e4, 0.01).find("local fits"), std::string::npos);
    expect_exact(wave, feature, 100'000, 5e4, 0.01);
  }
}

TEST(Integrals, ALineIsCutAtStepsAndKinks) {
  Pieces pieces(parse_formula("(x^2 > 2) + abs(x - 0.25) + floor(x/1.9)", Variables::xy), {});
  std::vector<double> ends = pieces.ends_of_pieces({0, 0}, {2, 0}, 100);
  for (const double edge : {0.25, std::numbers::sqrt2, 1.9, 2.0})
    EXPECT_TRUE(std::ranges::any_of(ends, [&](double end) { return std::abs(2 * end - edge) < 1e-10; }))
        << edge;
}

TEST(Integrals, AThinCapAtTheTopOfAnAreaIsFound) {
  const Terrain terrain = rectangle("1 + ((x-2)^2 + (y-3)^2 < 1)", 5);
  const auto integrals = make_sensor(terrain, {12, 0.7, 0.04, 0.32});
  Buffer position(2 + padding, 1.8);
  position[1] = 2.2;
  Buffer area(position.size());
  for (const double depth : {1e-2, 1e-3, 1e-4}) {
    integrals->areas({1.3 + depth, 2 + depth}, {position.data(), 1}, position.data(), area.data());
    const double cap = std::acos(1 - depth) - (1 - depth) * std::sqrt(depth * (2 - depth));
    EXPECT_NEAR(area[0], 0.28 + cap, 1e-9);
  }
}

TEST(Integrals, TotalsMatchClosedForms) {
  constexpr double pi = std::numbers::pi;
  EXPECT_NEAR(total_workload(rectangle("1 + ((x-2)^2 + (y-3)^2 < 1)", 5)).value, 25 + pi, 1e-7);
  EXPECT_NEAR(total_workload(rectangle("1 + 1e8*exp(-((x-2.1)^2 + (y-3.3)^2)/1e-8)", 5)).value, 25 + pi,
              1e-7);
  const TotalWorkload wide = total_workload(rectangle("6 + sin(x)*y", 1e5));
  EXPECT_TRUE(wide.exact);
  const TotalWorkload intricate = total_workload(rectangle("2 + sin(3000*x*y)", 5));
  EXPECT_FALSE(intricate.exact);
  EXPECT_NEAR(intricate.value, 50, 0.05);
  EXPECT_NEAR(wide.value, 3e6 + 12.5 * (1 - std::cos(1e5)), 1e-3);
}

TEST(Survey, BoundsTheDensityAndFindsHiddenFaults) {
  const Interval bounds = rectangle("1.5 + 0.5*sin((x^2 + y^2)/5)", 5).survey.density;
  EXPECT_TRUE(test::all_near({bounds.lo, bounds.hi}, {1, 2}, 1e-12));
  for (const char* density : {"1 - 2*exp(-((x-2.123)^2 + (y-3.321)^2)/1e-8)", "1/(x - 2.123)^2",
                              "sqrt(abs(y - 1.234) - 1e-5)", "abs(x - 1.2345) < 1e-6 ? -1 : 1"}) {
    Terrain terrain{{Wall(Formula(0)), Wall(Formula(5)), 5}, parse_formula(density, Variables::xy)};
    EXPECT_TRUE(survey(terrain)) << density;
  }
}

TEST(Survey, FindsASmallPatchAnywhere) {
  std::mt19937 random(7);
  std::uniform_real_distribution share(0.0, 1.0);
  for (int trial = 0; trial < 200; ++trial) {
    const std::string disc = fmt::format("((x - {})^2 + (y - {})^2 < {}^2)", 1 + 3 * share(random),
                                         1 + 3 * share(random), std::pow(1e-6, share(random)));
    EXPECT_EQ(rectangle(disc, 5).survey.density_met.hi, 1) << disc;
    Terrain terrain{{Wall(Formula(0)), Wall(Formula(5)), 5}, parse_formula("1 - 2*" + disc, Variables::xy)};
    EXPECT_TRUE(survey(terrain)) << disc;
  }
}

TEST(Mosaic, IntegratesADiamondWithAHoleExactly) {
  FieldMap map{Mosaic({}),
               {{{{2, 0}, {4, 2}, {2, 4}, {0, 2}, {2, 0}},
                 {{1.5, 1.5}, {2.5, 1.5}, {2.5, 2.5}, {1.5, 2.5}, {1.5, 1.5}}}}};
  map.mosaic = map.outline_mosaic();
  map.values = {1, 1};
  const auto [left, right] = hull_walls(map.outline[0][0]);
  Terrain terrain{{left, right, 4, true}, 3, std::make_shared<FieldMap>(map)};
  ASSERT_FALSE(survey(terrain));
  EXPECT_DOUBLE_EQ(terrain.region.mean_width, 2);
  EXPECT_DOUBLE_EQ(total_workload(terrain).value, 3 * 7);

  // A quarter of the width misses the hole; the rest holds it.
  const std::vector<double> positions{0, 0.5, 2};
  std::vector<double> areas(2);
  make_sensor(terrain, {.max_strips = 2})
      ->areas({0, 4}, {positions.data(), 2, true, true}, positions.data(), areas.data());
  EXPECT_TRUE(test::all_near(areas, {3 * 2, 3 * 5}, 1e-14));

  // The centroid is at x = 2.
  terrain.density = Formula::x();
  ASSERT_FALSE(survey(terrain));
  EXPECT_NEAR(total_workload(terrain).value, 2 * 7, 1e-12);
}

}  // namespace
}  // namespace sweepsim::field
