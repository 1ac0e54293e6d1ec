#include <boost/math/tools/toms748_solve.hpp>
#include <numeric>

#include "laws.hpp"
#include "sweepsim/field/simd.hpp"
#include "sweepsim/model/block.hpp"

namespace sweepsim::model {
namespace {

/// The centralised ideal: splits every line in proportion to the rates. Each rank looks at the whole line
/// itself.
class Oracle final : public Law {
 public:
  explicit Oracle(const Problem& problem)
      : problem_(problem),
        panels_(std::size_t(std::clamp<std::int64_t>(problem.agents, 8, 1 << 16))),
        integrals_(field::make_integrals(problem.terrain, {std::int64_t(panels_), problem.bar_length,
                                                           problem.speed * problem.step, 0, panels_})),
        lines_(window_steps, Line{.edges = field::Buffer(panels_ + 1 + field::padding),
                                  .sums = field::Buffer(panels_ + 1 + field::padding)}),
        rates_before_(problem.rates.size() + 1) {
    std::partial_sum(problem.rates.begin(), problem.rates.end(), rates_before_.begin() + 1);
  }

  void place(std::int64_t first, std::int64_t count, double* position) override {
    const Line& line = line_at(0, 0);
    for (std::int64_t i = 0; i < count; ++i) position[i] = split(line, first + i, 0, position[i]);
  }

  void steer(const View& view, const Reports& /*left*/, const Reports& /*right*/, double* speed) override {
    const Line& line = line_at(view.step, view.next_y);
    for (std::size_t i = 0; i <= view.strips.count; ++i) {
      const double now = view.strips.position[i];
      speed[i] = (split(line, view.first_agent + std::int64_t(i), view.time, now) - now) / view.duration;
    }
  }

 private:
  /// The workload to the left of each panel's edge.
  struct Line {
    double y = -1;
    field::Buffer edges;
    field::Buffer sums;
  };

  /// Every tile passes the same heights in a window, so each line is kept that long.
  const Line& line_at(std::int64_t step, double y) {
    Line& line = lines_[step % window_steps];
    if (line.y == y) return line;
    line.y = y;
    const field::Interval span = problem_.terrain.region.span(y);
    for (std::size_t k = 0; k <= panels_; ++k)
      line.edges[k] = std::lerp(span.lo, span.hi, double(k) / double(panels_));
    integrals_->lines(y, {line.edges.data(), panels_}, &line.sums[1]);
    std::partial_sum(&line.sums[1], &line.sums[panels_ + 1], &line.sums[1]);
    return line;
  }

  [[nodiscard]] double rate_left_of(std::int64_t boundary, double time) const {
    const double nominal =
        problem_.rates.size() == 1 ? problem_.rates[0] * double(boundary) : rates_before_[boundary];
    const std::int64_t changed = problem_.faults.rate_agent;
    if (changed < 0 || changed >= boundary) return nominal;
    return nominal + problem_.pace(changed, time).rate - problem_.rate(changed);
  }

  /// Where `boundary` belongs; `otherwise` for a wall, and on a line that holds no work.
  double split(const Line& line, std::int64_t boundary, double time, double otherwise) {
    const double total = line.sums[panels_];
    const double negligible = 1e-6 * problem_.terrain.survey.density.hi * problem_.terrain.region.mean_width;
    if (boundary == 0 || boundary == problem_.agents || !(total > (problem_.terrain.map ? negligible : 0))) {
      return otherwise;
    }
    const double goal = total * rate_left_of(boundary, time) / rate_left_of(problem_.agents, time);
    const auto k = std::size_t(std::lower_bound(&line.sums[1], &line.sums[panels_], goal) - &line.sums[1]);

    const auto excess = [&](double position) {
      const double value = line.sums[k] + integrals_->line(line.y, line.edges[k], position) - goal;
      return std::abs(value) < 1e-10 * total / double(problem_.agents) ? 0 : value;
    };
    std::uintmax_t iterations = 60;
    const auto [lo, hi] = boost::math::tools::toms748_solve(
        excess, line.edges[k], line.edges[k + 1], line.sums[k] - goal, std::max(0.0, line.sums[k + 1] - goal),
        boost::math::tools::eps_tolerance<double>(50), iterations);
    return (lo + hi) / 2;
  }

  const Problem& problem_;
  std::size_t panels_;
  std::unique_ptr<field::Integrals> integrals_;
  std::vector<Line> lines_;
  std::vector<double> rates_before_;
};

}  // namespace

LawInfo oracle_law() { return {.name = "oracle", .make = make_law<Oracle>, .channels = 0}; }

}  // namespace sweepsim::model
