#include "laws.hpp"

namespace sweepsim::model {
namespace {

/// The paper's rule without its memory: agents compare only their parts of the stripe that they are crossing.
class Stripes final : public Law {
 public:
  explicit Stripes(const Problem& problem)
      : problem_(problem),
        grid_(problem),
        gain_(problem.gain * problem.total_rate() / double(problem.agents)) {}

  void report(const View& view, Reports& reports) override {
    const std::int64_t stripes = problem_.stripes;
    const std::int64_t stripe = grid_.part_of(view.step, stripes);
    const auto top_of = [&](std::int64_t k) {
      return k < 0 ? 0 : grid_.height(grid_.time(grid_.end_of_part(k, stripes))) + problem_.bar_length;
    };
    view.integrals->areas({top_of(stripe - 1), top_of(stripe)}, view.strips, view.strips.position,
                          reports[0]);
    for (std::size_t i = 0; i < view.strips.count; ++i) reports[0][i] /= view.rate[i];
  }

  void steer(const View& view, const Reports& left, const Reports& right, double* speed) override {
    steer_by_difference(left[0], right[0], gain_, view.strips.count + 1, speed);
  }

 private:
  const Problem& problem_;
  TimeGrid grid_;
  double gain_;
};

}  // namespace

LawInfo stripes_law() {
  return {.name = "stripes", .make = make_law<Stripes>, .needs_gain = true, .sweeps_by_stripes = true};
}

}  // namespace sweepsim::model
