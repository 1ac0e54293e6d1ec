#include "sweepsim/model/law.hpp"

namespace example {

using namespace sweepsim::model;

/// The paper's law with damping: agents also compare how fast their workloads grow.
class Damped final : public Law {
 public:
  explicit Damped(const Problem& problem) : gain_(problem.gain), speed_(problem.speed) {}

  void report(const View& view, Reports& reports) override {
    for (std::size_t i = 0; i < view.strips.count; ++i) {
      reports[0][i] = view.workload[i] + 0.25 * speed_ * view.line[i];
    }
  }

  void steer(const View& view, const Reports& left, const Reports& right, double* speed) override {
    for (std::size_t i = 0; i <= view.strips.count; ++i) speed[i] = gain_ * (right[0][i] - left[0][i]);
  }

 private:
  double gain_;
  double speed_;
};

LawInfo damped_law() {
  return {.name = "damped",
          .make = [](const Problem& problem) { return std::make_unique<Damped>(problem); },
          .continuous = true,
          .needs_gain = true};
}

}  // namespace example
