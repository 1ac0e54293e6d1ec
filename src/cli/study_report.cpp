#include "study_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace sweepsim::cli {
namespace {

constexpr std::size_t most_rows = 30;

double relative_error(const store::CaseResult& result) {
  return result.figure("time_error") / result.figure("optimal_time");
}

/// The completed cases with the least and the greatest ΔT / T*.
std::vector<std::size_t> extreme_cases(const store::StudyTable& table) {
  std::vector<std::size_t> completed;
  for (std::size_t k = 0; k < table.cases.size(); ++k) {
    if (table.cases[k].status() == "completed") completed.push_back(k);
  }
  if (completed.size() < 2) return completed;
  const auto [best, worst] =
      std::ranges::minmax(completed, {}, [&](std::size_t k) { return relative_error(table.cases[k]); });
  return {best, worst};
}

std::string outcome_of(const store::CaseResult& result) {
  if (result.status() == "collision")
    return fmt::format("collision at t = {:.4g}", result.figure("collision_time"));
  if (result.status() != "completed") return std::string(result.status());
  return fmt::format("T = {:#.6g}, ΔT = {:#.4g} ({:.3g}%)", result.figure("sweep_time"),
                     result.figure("time_error"), 100 * relative_error(result));
}

void print_cases(const store::StudyTable& table, const std::vector<std::size_t>& cases) {
  std::vector<std::string> lines(cases.size() + 1);
  const auto add_column = [&](const std::string& heading, const auto& cell_of) {
    std::vector<std::string> cells{heading};
    for (const std::size_t k : cases) cells.push_back(cell_of(k));
    const std::size_t width = std::ranges::max(cells, {}, &std::string::size).size();
    for (std::size_t row = 0; row < lines.size(); ++row)
      lines[row] += fmt::format("  {:>{}}", cells[row], width);
  };
  add_column("case", [](std::size_t k) { return std::to_string(k); });
  for (const auto& axis : table.axes) {
    for (const store::KeyColumn& column : axis) {
      add_column(column.key, [&](std::size_t k) {
        return column.texts.empty() ? fmt::format("{:.7g}", column.numbers[k])
                                    : fmt::format("{:.40}", column.texts[k]);
      });
    }
  }
  fmt::print("{}  result\n", lines[0]);
  for (std::size_t row = 0; row < cases.size(); ++row)
    fmt::print("{}  {}\n", lines[row + 1], outcome_of(table.cases[cases[row]]));
}

void print_readable(const store::StudyTable& table) {
  const std::size_t cases = table.cases.size();
  fmt::print("{} of {} case{} on {} rank{} in {}: {}\n", table.finished(), cases, cases == 1 ? "" : "s",
             table.ranks, table.ranks == 1 ? "" : "s", readable_duration(table.wall_seconds), table.status());
  fmt::print("  {} swept the region, {} ended in a collision, {} diverged\n", table.count("completed"),
             table.count("collision"), table.count("diverged"));
  std::vector<std::size_t> shown;
  for (std::size_t k = 0; k < cases && cases <= most_rows; ++k) shown.push_back(k);
  if (shown.empty()) shown = extreme_cases(table);
  if (!shown.empty()) {
    fmt::print("\n{}", cases <= most_rows ? "" : "The least and the greatest ΔT / T*:\n");
    print_cases(table, shown);
  }
  if (!table.is_complete())
    fmt::print("The finished cases are kept. Run the same command with --resume to go on.\n");
}

}  // namespace

void print_study(const store::StudyTable& table, bool json) {
  if (!json) return print_readable(table);
  fmt::print(R"({{
  "status": "{}",
  "cases": {},
  "finished_cases": {},
  "completed_cases": {},
  "collision_cases": {},
  "diverged_cases": {},
  "varied": {},
  "ranks": {},
  "wall_seconds": {}
}}
)",
             table.status(), table.cases.size(), table.finished(), table.count("completed"),
             table.count("collision"), table.count("diverged"), table.varied(), table.ranks,
             table.wall_seconds);
}

}  // namespace sweepsim::cli
