#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "sweepsim/field/integrals.hpp"
#include "sweepsim/model/problem.hpp"

namespace sweepsim::model {

/// What a row of neighbouring agents knows at one moment. Agent i has bar i on its left and bar i + 1 on its
/// right. Arrays over bars have `strips.count + 1` entries.
struct View {
  std::int64_t first_agent = 0;
  field::Strips strips;  ///< the bars' positions
  std::int64_t step = 0;
  double time = 0;
  double duration = 0;  ///< of this step
  double y = 0;
  double next_y = 0;  ///< at the end of this step

  const double* workload = nullptr;  ///< m, by agent
  const double* line = nullptr;      ///< L, by agent
  const double* bar = nullptr;       ///< B, by bar
  /// Each agent's `Pace`. The entries at -1 and `strips.count` are the neighbours'.
  const double* rate = nullptr;
  const double* credit = nullptr;
  /// `LawInfo::memory` arrays by bar, zero at the start and kept from step to step and across restarts.
  double* const* memory = nullptr;
  field::Integrals* integrals = nullptr;
};

inline constexpr int max_channels = 3;
/// One array for each number in a message. Faults act on the first.
using Reports = std::array<double*, max_channels>;

/// How bars move. An agent's results must depend on its own entries and its neighbours' reports alone.
class Law {
 public:
  virtual ~Law() = default;

  /// Fills in what each agent tells its neighbours.
  virtual void report(const View& /*view*/, Reports& /*reports*/) {}

  /// Sets the speed of each bar i from `left[c][i]` and `right[c][i]`, the reports of the agents on its two
  /// sides. What it sets for a wall is ignored.
  virtual void steer(const View& view, const Reports& left, const Reports& right, double* speed) = 0;

  /// May change the starting positions of `count` boundaries from `first`.
  virtual void place(std::int64_t /*first*/, std::int64_t /*count*/, double* /*position*/) {}
};

struct LawInfo {
  std::string name;
  std::function<std::unique_ptr<Law>(const Problem&)> make;
  int channels = 1;  ///< numbers in a report
  int memory = 0;
  /// Steers at every Runge-Kutta stage. Otherwise a bar holds its speed for a step.
  bool continuous = false;
  /// Its reports do not use L or B, so they can travel while those are being computed.
  bool reports_early = false;
  bool needs_gain = false;
  bool needs_followed_walls = false;
  /// All agents wait for the slowest at the end of each stripe.
  bool sweeps_by_stripes = false;
  /// If set, the law picks the step, and `solver.step` can only shorten it.
  std::function<double(const Problem&)> own_step;
};

/// Adds a law from outside the library. Call it on every rank before a scenario is read.
void register_law(LawInfo law);

std::vector<std::string> law_names();
/// The name must be among `law_names()`. A law of the library's own has no `make`.
const LawInfo& law_named(const std::string& name);

}  // namespace sweepsim::model
