#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <string>
#include <vector>

#include "run/run.hpp"
#include "store/reader.hpp"

namespace sweepsim::test {

using Overrides = std::vector<std::string>;

std::filesystem::path source_path(const std::string& relative);

/// One of jobs/scenarios, with `--set` assignments.
scenario::Scenario load(const std::string& name, const Overrides& overrides = {});

/// A temporary folder that goes when this does.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();
  [[nodiscard]] std::filesystem::path operator/(const std::string& name) const { return folder_ / name; }

 private:
  std::filesystem::path folder_;
};

/// A run on one rank, and its file.
class Result {
 public:
  explicit Result(const scenario::Scenario& scenario);
  explicit Result(const Overrides& paper_overrides) : Result(load("paper.toml", paper_overrides)) {}

  [[nodiscard]] std::vector<double> all(const std::string& dataset) const;
  /// One frame; a negative index counts from the end.
  [[nodiscard]] std::vector<double> row(const std::string& dataset, int frame) const;
  [[nodiscard]] double relative_error() const {
    return summary.time_error.value_or(NAN) / summary.optimal_time;
  }
  [[nodiscard]] std::filesystem::path path() const { return scratch_ / "run.h5"; }

  Summary summary;

 private:
  Scratch scratch_;
};

/// The largest |dx/dy| of any bar between stored frames.
double steepest(const Result& result);

/// Whether each value is within `absolute + relative * |expected|`.
testing::AssertionResult all_near(const std::vector<double>& actual, const std::vector<double>& expected,
                                  double relative, double absolute = 0);

/// Whether two runs' files hold the same bits in every dataset of the run.
testing::AssertionResult same_bits(const std::filesystem::path& first, const std::filesystem::path& second);

/// The message of the InputError that `work` throws, or "" if it throws none.
std::string refusal(const std::function<void()>& work);

}  // namespace sweepsim::test
