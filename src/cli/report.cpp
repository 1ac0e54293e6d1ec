#include "report.hpp"

#include <fmt/core.h>

#include <map>
#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "formula/simd.hpp"
#include "model/steering.hpp"
#include "store/summary_attributes.hpp"

namespace sweepsim::cli {
namespace {

using Keys = std::map<std::string, std::string>;

std::string counted(std::int64_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

void print_figure(const char* label, const char* symbol, double value, const std::string& remark = "") {
  fmt::print("  {:<15} {} = {:#.6g}{}\n", label, symbol, value, remark);
}

void print_collision(const Summary& summary, Keys& keys) {
  const std::int64_t agent = summary.collision_agent.value_or(0);
  const bool at_wall = agent == 1 || agent == summary.agents;
  const std::string sides = !at_wall     ? fmt::format("bars {} and {} met", agent - 1, agent)
                            : agent == 1 ? "the left wall met bar 1"
                                         : fmt::format("the right wall met bar {}", agent - 1);
  fmt::print("Collision: the strip of agent {} closed at t = {:.6g}, when {}.\n", agent, summary.end_time,
             sides);
  if (at_wall && keys["partition.follow_walls"] != "true") {
    fmt::print("  Try --set partition.follow_walls=true, --set partition.law={}, or fewer agents.\n",
               model::robust_law().name);
  } else {
    fmt::print("  Try {}, a shorter solver.step, or --set partition.law={}.\n",
               keys.contains("law.u") ? "lower gains under [law]" : "a lower partition.gain",
               model::robust_law().name);
  }
}

/// Speaks up if waiting is most of a time error that matters.
void print_waiting(const Summary& summary) {
  const double waiting = summary.waiting_time.value_or(0);
  if (waiting < summary.time_error.value_or(0) / 2 || waiting < 1e-3 * summary.optimal_time) return;
  fmt::print("Waiting decided T: agents caught up with their bars, and without that T would be {:.6g}.\n",
             summary.end_time - waiting);
  if (const double ratio = summary.partition_time / summary.optimal_time; ratio > 1) {
    fmt::print(
        "  The bars need {:.3g} times T* to cross the region. Raise partition.speed, or lower "
        "agents.sweep_rate, by more than that factor.\n",
        ratio);
  } else {
    fmt::print("  Raise partition.speed, or lower agents.sweep_rate, so that the bars stay ahead.\n");
  }
}

void print_readable(const run::Outcome& outcome, const std::string& scenario) {
  const Summary& summary = outcome.summary;
  Keys keys;
  for (const auto& entry : scenario::parse_document(scenario, "the stored scenario")) {
    const auto* text = std::get_if<std::string>(&entry.value.data);
    keys[entry.key] = text != nullptr ? *text : scenario::to_toml(entry.value);
  }
  fmt::print("{}, {} law, {} on {} in {}: {}\n", counted(summary.agents, "agent"), keys["partition.law"],
             counted(summary.steps, "step"), counted(summary.ranks, "rank"),
             readable_duration(summary.wall_seconds), summary.status);
  if (summary.sweep_time) print_figure("sweep time", "T", *summary.sweep_time);
  print_figure("optimal time", "T*", summary.optimal_time);
  if (summary.time_error) {
    print_figure("time error", "ΔT", *summary.time_error,
                 fmt::format(" ({:.3g}% of T*)", 100 * *summary.time_error / summary.optimal_time));
  }
  print_figure("partition time", "T_p", summary.partition_time);
  print_figure("total workload", "Σm", summary.total_workload);

  print_waiting(summary);
  if (outcome.handover) {
    fmt::print("Agent {} was lost at t = {}; its neighbours took over {:.6g} of unswept work.\n",
               keys["faults.rate_agent"], keys["faults.rate_time"], outcome.handover->unswept);
  }
  if (summary.status == "collision") print_collision(summary, keys);
  if (summary.status == "diverged") {
    fmt::print(
        "The numbers stopped being finite after t = {:.6g}.\n  Try a shorter solver.step, or leave it out to "
        "have one chosen.\n",
        summary.end_time);
    if (keys.contains("law.u"))
      fmt::print("  See also that no formula under [law] divides by 0 or grows without end.\n");
  }
  if (summary.status == "stopped") {
    fmt::print("Stopped at t = {:.6g}, with a checkpoint. Run the same command with --resume to go on.\n",
               summary.end_time);
  }
  if (outcome.profile.empty()) return;
  fmt::print("\n{:<12}{:>10}{:>10}{:>10}\n", "seconds", "min", "mean", "max");
  for (const auto& [part, spread] : outcome.profile) {
    fmt::print("  {:<10}{:>10.4f}{:>10.4f}{:>10.4f}\n", part == "setup" ? "set-up" : part, spread.min,
               spread.mean, spread.max);
  }
  fmt::print("Integrals by {}, with {}.\n", outcome.method, field::simd_name());
}

}  // namespace

void print_run(const run::Outcome& outcome, const std::string& scenario, bool json) {
  if (!json) return print_readable(outcome, scenario);
  nlohmann::ordered_json object;
  for (const auto& entry : store::to_attributes(outcome.summary)) {
    std::visit([&](const auto& value) { object[entry.first] = value; }, entry.second);
  }
  for (const auto& [part, spread] : outcome.profile) {
    object["profile"][part] = {{"min", spread.min}, {"mean", spread.mean}, {"max", spread.max}};
    object["integrals"] = outcome.method;
    object["simd"] = field::simd_name();
  }
  fmt::print("{}\n", object.dump(2));
}

ExitCode exit_code(const Summary& summary) {
  return summary.status == "completed" ? done : summary.status == "stopped" ? resumable : ended_early;
}

}  // namespace sweepsim::cli
