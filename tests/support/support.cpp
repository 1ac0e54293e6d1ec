#include "support/support.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <cstring>

namespace sweepsim::test {

std::filesystem::path source_path(const std::string& relative) {
  return std::filesystem::path(SOURCE_FOLDER) / relative;
}

scenario::Scenario load(const std::string& name, const Overrides& overrides) {
  return run::load_scenario(source_path("jobs/scenarios/" + name), overrides, *parallel::solo());
}

Scratch::Scratch() {
  std::string pattern = std::filesystem::temp_directory_path() / "sweepsim-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw IoError("cannot make a temporary folder");
  folder_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  remove_all(folder_, ignored);
}

Result::Result(const scenario::Scenario& scenario) {
  summary = run::simulate(scenario, {.output = path()}, *parallel::solo()).summary;
}

std::vector<double> Result::all(const std::string& dataset) const {
  return store::Reader(path()).read_all(dataset);
}

std::vector<double> Result::row(const std::string& dataset, int frame) const {
  const store::Reader file(path());
  const std::vector<std::size_t> shape = file.shape(dataset);
  std::vector<double> values(shape[1]);
  file.read(dataset, {0, shape[1], std::size_t(frame < 0 ? int(shape[0]) + frame : frame)}, values.data());
  return values;
}

double steepest(const Result& result) {
  const std::vector<double> y = result.all("y");
  const std::vector<double> x = result.all("x");
  const std::size_t columns = x.size() / y.size();
  double slope = 0;
  for (std::size_t k = 1; k < y.size() && y[k] > y[k - 1]; ++k) {
    for (std::size_t i = 1; i + 1 < columns; ++i) {
      slope = std::max(slope, std::abs(x[k * columns + i] - x[(k - 1) * columns + i]) / (y[k] - y[k - 1]));
    }
  }
  return slope;
}

testing::AssertionResult all_near(const std::vector<double>& actual, const std::vector<double>& expected,
                                  double relative, double absolute) {
  if (actual.size() != expected.size() || actual.empty()) {
    return testing::AssertionFailure() << actual.size() << " values, not " << expected.size();
  }
  for (std::size_t i = 0; i < actual.size(); ++i) {
    if (!(std::abs(actual[i] - expected[i]) <= absolute + relative * std::abs(expected[i]))) {
      return testing::AssertionFailure() << fmt::format("value {} is {}, not {}", i, actual[i], expected[i]);
    }
  }
  return testing::AssertionSuccess();
}

testing::AssertionResult same_bits(const std::filesystem::path& first, const std::filesystem::path& second) {
  const store::Reader a(first);
  const store::Reader b(second);
  for (const char* name : {"time", "agent", "boundary", "y", "x", "workload", "swept", "energy", "imbalance",
                           "inherited_workload", "inherited_to_x", "final_workload", "finish_time",
                           "sweep_rate", "density", "envelope", "stripe_start"}) {
    if (!a.has(name) && !b.has(name)) continue;
    const std::vector<double> ours = a.read_all(name);
    const std::vector<double> theirs = b.read_all(name);
    if (ours.size() != theirs.size() || std::memcmp(ours.data(), theirs.data(), 8 * ours.size()) != 0) {
      return testing::AssertionFailure() << name << " differs: " << all_near(ours, theirs, 0).message();
    }
  }
  for (const char* name : {"status", "steps", "total_workload", "sweep_time", "waiting_time",
                           "collision_time", "collision_agent"}) {
    if (a.attribute(name) != b.attribute(name)) return testing::AssertionFailure() << name << " differs";
  }
  return testing::AssertionSuccess();
}

std::string refusal(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

}  // namespace sweepsim::test
