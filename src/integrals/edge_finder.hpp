#pragma once

#include <vector>

#include "formula/evaluator.hpp"
#include "shapes.hpp"

namespace sweepsim::field {

/// Points, and a formula's values there. It grows when it must.
struct Samples {
  Buffer x, y, value;

  void make_room(std::size_t count) {
    if (count + padding <= x.size()) return;
    for (Buffer* array : {&x, &y, &value}) array->resize(2 * count + padding);
  }
  void put(std::size_t index, Point point) {
    x[index] = point.x;
    y[index] = point.y;
  }
  void evaluate(Evaluator& formula, std::size_t count) {
    formula.points(x.data(), y.data(), count, value.data());
  }
};

/// Finds where many segments cross a formula's steps and kinks, all in step, so that the formula is evaluated
/// in whole vectors.
class EdgeFinder {
 public:
  EdgeFinder(const Formula& formula, std::size_t batch);

  void set(std::size_t variable, double value);
  /// Cuts each segment where one of its `switches` changes branch. The part beyond a cut is appended.
  void cut(std::vector<Segment>& segments);

 private:
  struct Switch {
    Evaluator argument;
    bool is_floor;
  };
  /// Secant steps, within a bracket.
  struct Search {
    std::uint32_t segment;
    bool rises;
    double level;
    double hair;
    double small_value;  ///< far nearer to the level than either end
    Interval bracket;
    double t;
    double last_t;
    double last_value;
    std::array<double, 2> last_steps{infinity, infinity};

    /// Takes the argument's value at `t`, and moves `t` on. Returns whether it is now the root.
    bool closes_in(double argument);
  };

  void start_searches(Switch& edge, const std::vector<Segment>& segments);
  void finish_searches(Switch& edge, std::vector<Segment>& segments);

  std::vector<Switch> switches_;
  std::vector<std::uint32_t> candidates_;
  std::vector<Search> searches_;
  Samples samples_;
};

}  // namespace sweepsim::field
