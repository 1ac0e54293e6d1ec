#include "envelope.hpp"

#include <numbers>

#include "curve.hpp"
#include "model/steering.hpp"
#include "spectrum.hpp"
#include "stability.hpp"

namespace sweepsim::theory {
namespace {

using field::Interval;

constexpr int bands = 512;
/// The overhang is a small correction, so one look serves several bands.
constexpr int bands_a_look = 16;

/// A collision is judged at the bars' lower ends, so the rest of a vertical bar may hang over a wall.
class Overhang {
 public:
  Overhang(const model::Problem& problem, Interval density)
      : problem_(problem),
        inside_(density),
        along_bars_(density),
        density_(problem.terrain.density),
        left_(problem.terrain.region.left.formula()),
        right_(problem.terrain.region.right.formula()) {}

  /// How far the overhang can push the spread of the inflow past its usual bound, while the bars' lower ends
  /// are within `feet`.
  double excess(Interval feet) {
    if (problem_.terrain.region.follow_walls || problem_.agents == 1) return 0;
    const Interval heights{feet.lo, feet.hi + problem_.bar_length};
    const field::Enclosure left = left_.enclose(heights);
    const field::Enclosure right = right_.enclose(heights);
    const double work = work_beyond(left, left.slope[1].hi, heights) +  //
                        work_beyond(right, -right.slope[1].lo, heights);
    if (work == 0) return 0;
    const Interval tops{feet.lo + problem_.bar_length, heights.hi};
    const Interval between{left_.enclose(tops).value.hi, right_.enclose(tops).value.lo};
    return std::max(0.0, std::numbers::sqrt2 * work - excess_share(problem_.agents) * slack(between, tops));
  }

  /// Bounds on ρ wherever a bar can have been in the calls so far.
  [[nodiscard]] Interval along_bars() const { return along_bars_; }

 private:
  Interval density_in(Interval x, Interval y) {
    const field::Enclosure found = density_.enclose(x, y);
    if (found.is_undefined) return {};  // the integrals take it as zero
    return found.may_be_undefined ? hull(found.value, {}) : found.value;
  }

  /// The most work on a line between the wall and a bar's upper end beyond it.
  double work_beyond(const field::Enclosure& wall, double inward_slope, Interval heights) {
    const double reach =
        std::min(wall.value.width(), wall.smooth() ? inward_slope * problem_.bar_length : field::infinity);
    if (reach <= 0) return 0;
    const Interval values = density_in(wall.value, heights);
    along_bars_ = hull(along_bars_, values);
    return reach * values.magnitude();
  }

  /// The least by which a line's work falls short of the highest density times the width.
  double slack(Interval x, Interval y) {
    constexpr int columns = 8;
    double sum = 0;
    for (int k = 0; k < columns && x.width() > 0; ++k)
      sum += std::max(0.0, inside_.hi - density_in(part_of(x, k, columns), y).hi) * x.width() / columns;
    return sum;
  }

  const model::Problem& problem_;
  Interval inside_;
  Interval along_bars_;
  field::Encloser density_;
  Curve left_;
  Curve right_;
};

}  // namespace

std::string departure_from_theory(const model::Problem& problem) {
  if (const std::string& law = model::papers_law().name; problem.law != law)
    return "the theorems are about the " + law + " law, not " + problem.law;
  if (problem.terrain.map) return "the theorems need walls and a density given by formulas, not field files";
  if (problem.faults.touch_messages() || problem.faults.rate_agent >= 0)
    return "the theorems assume a team without faults";
  if (!problem.equal_rates()) return "the theorems assume equal sweep rates";
  if (problem.max_lateral_speed < field::infinity) return "the theorems assume no cap on the bars' speed";
  return "";
}

double excess_share(std::int64_t agents) { return std::sqrt(double(agents - 1) / double(agents)); }

Envelope::Envelope(const model::Problem& problem, Interval density, double starting_energy)
    : obstacle_(departure_from_theory(problem)), partition_time_(problem.partition_time()) {
  if (!obstacle_.empty()) return;
  const field::Region& region = problem.terrain.region;
  const double widest = problem.terrain.survey.widest;
  const bool euler = problem.method == model::Method::euler;
  // Euler's method holds what it measured for a whole step.
  const double held = euler ? problem.step : 0;
  const auto feet = [&](int k, int parts) {
    const Interval heights = part_of({0, region.length - problem.bar_length}, k, parts);
    return Interval{std::max(0.0, heights.lo - problem.speed * held), heights.hi};
  };

  Overhang overhang(problem, density);
  Curve width(region.right.formula() - region.left.formula());
  double narrowest = width.range({0, problem.bar_length}, bands_a_look).lo;
  double excess = 0;
  for (int k = 0; k < bands; ++k) {
    if (k % bands_a_look == 0) excess = overhang.excess(feet(k / bands_a_look, bands / bands_a_look));
    const Interval widths =
        width.enclose(feet(k, bands) + Interval{problem.bar_length, problem.bar_length}).value;
    narrowest = std::min(narrowest, widths.lo);
    forcing_.push_back(problem.speed *
                       (excess_share(problem.agents) * density.hi * std::min(widths.hi, widest) + excess));
  }

  const Interval along_bars = overhang.along_bars();
  const Interval stretch =
      region.follow_walls ? Interval{std::max(0.0, narrowest) / region.mean_width, widest / region.mean_width}
                          : Interval{1, 1};
  const double pull = problem.gain * problem.bar_length;
  decay_ = pull * along_bars.lo * stretch.lo * chain_eigenvalue(1, problem.agents);
  const double fastest_decay =
      pull * along_bars.hi * stretch.hi * chain_eigenvalue(problem.agents - 1, problem.agents);
  if (!(along_bars.lo >= 0 && along_bars.hi < field::infinity)) {
    obstacle_ =
        "a bar's upper end may pass a wall, where the density may be negative or unbounded; set "
        "partition.follow_walls";
  } else if (problem.step > stable_step(problem) ||
             (problem.agents > 1 && held * (decay_ + fastest_decay) > 2)) {
    obstacle_ = "solver.step is too long for the run to follow the model";
  }
  if (!obstacle_.empty()) return;

  if (problem.agents > 1) euler_factor_ = std::exp(decay_ * held);
  starts_.push_back(std::sqrt(starting_energy));
  for (std::size_t k = 0; k < bands; ++k) starts_.push_back(after(k, partition_time_ / bands));
}

double Envelope::after(std::size_t band, double duration) const {
  const double exponent = decay_ * duration;
  const double kept = exponent > 0 ? -std::expm1(-exponent) / exponent : 1;
  return starts_[band] * std::exp(-exponent) + euler_factor_ * forcing_[band] * duration * kept;
}

double Envelope::operator()(double time) const {
  if (time >= partition_time_) return starts_.back();
  const double band_time = partition_time_ / bands;
  const auto band = std::min<std::size_t>(std::size_t(time / band_time), bands - 1);
  return after(band, time - double(band) * band_time);
}

double Envelope::integral() const {
  double sum = 0;
  // Within a band the envelope only rises or only falls.
  for (std::size_t k = 0; k < bands; ++k) sum += std::max(starts_[k], starts_[k + 1]);
  return euler_factor_ * sum * partition_time_ / bands;
}

}  // namespace sweepsim::theory
