#include "laws.hpp"

namespace sweepsim::model {
namespace {

/// The paper's rule without its memory: agents compare only their parts of the stripe that they are crossing.
class Stripes final : public Steering {
 public:
  explicit Stripes(const Problem& problem)
      : problem_(problem),
        grid_(problem),
        gain_(problem.gain * problem.total_rate() / double(problem.agents)) {}

  void report(const Row& row, const Stage& stage, Arrays sent) override {
    const std::int64_t stripes = problem_.stripes;
    const std::int64_t stripe = grid_.part_of(stage.step.index, stripes);
    const auto top_of = [&](std::int64_t k) {
      return k < 0 ? 0 : grid_.height(grid_.time(grid_.end_of_part(k, stripes))) + problem_.bar_length;
    };
    row.ground->areas({top_of(stripe - 1), top_of(stripe)}, row.strips, row.strips.position, sent[0].data());
    for (std::size_t i = 0; i < row.agents(); ++i) sent[0][i] /= row.rate[i];
  }

  void steer(const Row& /*row*/, const Stage& /*stage*/, const Heard& heard, const Rates& rates) override {
    steer_by_difference(gain_, heard.left[0], heard.right[0], rates.speed);
  }

 private:
  const Problem& problem_;
  TimeGrid grid_;
  double gain_;
};

}  // namespace

LawSpec stripes_law() {
  return {.name = "stripes",
          .parameters = {"gain", "stripes"},
          .declare =
              [](const Problem& /*problem*/) {
                return Declaration{.sends = {{"time for the stripe"}}, .steers_blind = true};
              },
          .make = make_steering<Stripes>,
          .sweeps_by_stripes = true};
}

}  // namespace sweepsim::model
