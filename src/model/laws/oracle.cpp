#include <numeric>
#include <utility>

#include "laws.hpp"
#include "slider.hpp"

namespace sweepsim::model {
namespace {

/// Position as a polynomial in the work to its left, through the edges round one panel.
class Inverse {
 public:
  Inverse(std::span<const double> edges, std::span<const double> sums, std::size_t panel, double allowance) {
    const std::size_t first = std::min(panel - std::min<std::size_t>(panel, 2), edges.size() - points);
    std::copy_n(&edges[first], points, terms_.begin());
    std::copy_n(&sums[first], points, nodes_.begin());
    const double density = (sums[panel + 1] - sums[panel]) / (edges[panel + 1] - edges[panel]);
    const double middle = (sums[panel] + sums[panel + 1]) / 2;
    std::array<double, points> sizes{density};
    for (std::size_t order = 1; order < points; ++order) {
      for (std::size_t k = points - 1; k >= order; --k)
        terms_[k] = (terms_[k] - terms_[k - 1]) / (nodes_[k] - nodes_[k - order]);
      sizes[order] = sizes[order - 1] * (middle - nodes_[order - 1]);
    }
    // The last term can vanish by chance beside an edge, but not the last two.
    holds_ = density > 0 && std::abs(sizes[5] * terms_[5]) <= allowance &&
             std::abs(sizes[4] * terms_[4]) <= 30 * allowance;
  }

  [[nodiscard]] bool holds() const { return holds_; }
  double operator()(double work) const {
    double position = terms_.back();
    for (std::size_t k = points - 1; k-- > 0;) position = terms_[k] + (work - nodes_[k]) * position;
    return position;
  }

 private:
  static constexpr std::size_t points = 6;

  std::array<double, points> nodes_{}, terms_{};
  bool holds_;
};

/// The centralised ideal: splits every line in proportion to the rates. Each rank looks at the whole line
/// itself.
class Oracle final : public Steering {
 public:
  explicit Oracle(const Problem& problem)
      : problem_(problem),
        panels_(std::size_t(std::clamp<std::int64_t>(problem.agents / 8, 8, 1 << 16))),
        ground_(field::make_sensor(problem.terrain, usage_of(problem, max_row))),
        lines_(std::size_t(window_steps(problem)),
               Line{.edges = std::vector<double>(panels_ + 1), .sums = std::vector<double>(panels_ + 1)}),
        rates_before_(problem.rates.size() + 1),
        panels_show_all_(!problem.terrain.map && 16 * problem.terrain.survey.pieces.x <= double(panels_)) {
    std::partial_sum(problem.rates.begin(), problem.rates.end(), rates_before_.begin() + 1);
  }

  void place(std::int64_t first, std::span<double> position) override {
    split(line_at(0, 0), 0, first, position);
  }

  void steer(const Row& row, const Stage& stage, const Heard& /*heard*/, const Rates& rates) override {
    const std::span goal(goals_.data(), row.bars());
    std::ranges::copy(row.position(), goal.begin());
    split(line_at(stage.step.index, stage.step.rise.hi), stage.time, row.first_agent, goal);
    for (std::size_t i = 0; i < row.bars(); ++i)
      rates.speed[i] = (goal[i] - row.position()[i]) / stage.step.duration();
  }

 private:
  /// The workload to the left of each panel's edge.
  struct Line {
    double y = -1;
    std::vector<double> edges;
    std::vector<double> sums;
  };

  /// Every tile passes the same heights in a window, so each line is kept that long.
  const Line& line_at(std::int64_t step, double y) {
    Line& line = lines_[step % std::ssize(lines_)];
    if (line.y == y) return line;
    line.y = y;
    const field::Interval span = problem_.terrain.region.span(y);
    for (std::size_t k = 0; k <= panels_; ++k)
      line.edges[k] = std::lerp(span.lo, span.hi, double(k) / double(panels_));
    for (std::size_t k = 0; k < panels_; k += max_row)
      ground_->lines(y, {&line.edges[k], std::min(max_row, panels_ - k)}, &line.sums[k + 1]);
    std::partial_sum(line.sums.begin(), line.sums.end(), line.sums.begin());
    return line;
  }

  [[nodiscard]] double rate_left_of(std::int64_t boundary, double time) const {
    const double nominal =
        problem_.rates.size() == 1 ? problem_.rates[0] * double(boundary) : rates_before_[boundary];
    const std::int64_t changed = problem_.faults.rate_agent;
    if (changed < 0 || changed >= boundary) return nominal;
    return nominal + problem_.pace(changed, time).rate - problem_.rate(changed);
  }

  /// Moves the boundaries from `first` on to where they belong. On a line that holds no work they stay.
  void split(const Line& line, double time, std::int64_t first, std::span<double> position) {
    const double total = line.sums.back();
    const double negligible = 1e-6 * problem_.terrain.survey.density.hi * problem_.terrain.region.mean_width;
    if (!(total > (problem_.terrain.map ? negligible : 0))) return;
    const double work_a_rate = total / rate_left_of(problem_.agents, time);
    const double allowance = problem_.tolerance / 100 * total / double(problem_.agents);
    std::size_t k = 0;
    bool has_panel = false;
    std::optional<Inverse> inverse;
    for (std::size_t i = 0; i < position.size(); ++i) {
      const std::int64_t boundary = first + std::int64_t(i);
      if (boundary == 0 || boundary == problem_.agents) continue;
      const double goal = work_a_rate * rate_left_of(boundary, time);
      if (!has_panel || line.sums[k + 1] < goal) {
        const auto ends = line.sums.begin() + 1;
        k = std::exchange(has_panel, true) && line.sums[std::min(k + 2, panels_)] >= goal
                ? k + 1
                : std::size_t(std::lower_bound(ends + std::ptrdiff_t(k), line.sums.end() - 1, goal) - ends);
        if (panels_show_all_)
          inverse.emplace(line.edges, line.sums, k, 10 * allowance + 4 * field::tolerance::rounding * total);
      }
      if (inverse && inverse->holds()) {
        position[i] = (*inverse)(goal);
      } else {
        slider_.add(i, line.edges[k], line.edges[k + 1], line.sums[k + 1] - line.sums[k],
                    goal - line.sums[k]);
      }
    }
    slider_.slide(*ground_, line.y, allowance, position);
  }

  const Problem& problem_;
  std::size_t panels_;
  std::unique_ptr<field::Sensor> ground_;
  std::vector<Line> lines_;
  std::vector<double> rates_before_;
  bool panels_show_all_;  // no wave is so fine that it could cancel within each
  std::vector<double> goals_ = std::vector<double>(max_row + 1);
  Slider slider_{max_row + 1};
};

}  // namespace

LawSpec oracle_law() { return {.name = "oracle", .declare = needs_nothing, .make = make_steering<Oracle>}; }

}  // namespace sweepsim::model
