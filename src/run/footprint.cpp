#include "footprint.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <fstream>

#include "base/text.hpp"
#include "ground/field_map.hpp"
#include "model/steering.hpp"
#include "stepping/block.hpp"
#include "store/result_file.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::run {
namespace {

constexpr double program_bytes = 30e6;
constexpr double frame_buffer_bytes = 32e6;

/// The number after `label` in a file of the kernel's, or with no label its first word; infinite if there is
/// none.
double kernel_figure(const std::filesystem::path& path, const std::string& label = "") {
  std::ifstream file(path);
  for (std::string word; !label.empty() && file >> word && word != label;) {
  }
  double value = 0;
  return file >> value ? value : field::infinity;
}

/// Schedulers and containers limit memory through a control group, or one of its parents.
double memory_of_node() {
  double bytes = 1024 * kernel_figure("/proc/meminfo", "MemAvailable:");
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    const std::filesystem::path root = unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    for (std::filesystem::path group = line.substr(line.find('/') + 1);; group = group.parent_path()) {
      bytes =
          std::min(bytes, kernel_figure(root / group / (unified ? "memory.max" : "memory.limit_in_bytes")));
      if (!group.has_relative_path()) break;
    }
  }
  return bytes;
}

double memory_of_process() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return field::infinity;
  return double(limit.rlim_cur) - 1024 * kernel_figure("/proc/self/status", "VmSize:") + program_bytes;
}

}  // namespace

Footprint footprint(const scenario::Scenario& scenario, int ranks, bool stores_frames) {
  const model::Problem& problem = scenario.problem;
  const std::int64_t steps = model::TimeGrid(problem).steps();
  const std::int64_t stripes = model::law_spec(problem.law).sweeps_by_stripes ? problem.stripes : 0;
  const std::int64_t frames = stores_frames ? scenario.frames : 0;
  Footprint need{.largest_block = parallel::block_of(problem.agents, 0, ranks).count,
                 .tail_frames = std::clamp<std::int64_t>(frames / 4, 1, 50)};

  // One window's frames must fit.
  const std::int64_t window = model::window_steps(problem);
  const auto in_a_window = [&](std::int64_t spread_evenly) {
    return spread_evenly == 0 ? 0 : window * spread_evenly / steps + 1;
  };
  const std::int64_t fewest = std::clamp<std::int64_t>(in_a_window(frames) + in_a_window(stripes), 1, window);
  const double row_bytes = 8 * double(need.largest_block + 1);
  const std::int64_t all = frames + need.tail_frames + stripes;
  need.buffered_frames = std::max(
      fewest, std::min({all, std::int64_t(frame_buffer_bytes / (3 * row_bytes)), std::int64_t{65536}}));

  // At a loss the survivors' block is made beside the old one.
  const std::int64_t arrays =
      (problem.faults.lose_an_agent() ? 4 : 2) * stepping::state_columns(problem) +
      stepping::ChainSums::arrays(model::law_spec(problem.law).declare(problem).sums) +
      (problem.equal_rates() ? 3 : 4) * need.buffered_frames + stripes + 1;
  const double map_bytes = problem.terrain.map ? 150 * double(problem.terrain.map->mosaic.edges().size()) : 0;
  need.memory_per_rank = program_bytes + map_bytes + row_bytes * double(arrays);
  need.file_bytes = stores_frames ? store::result_bytes(scenario, frames + need.tail_frames) : 0;
  return need;
}

std::size_t frame_capacity(const scenario::Scenario& scenario) {
  return scenario.frames + footprint(scenario, 1).tail_frames;
}

void require_fit(const scenario::Scenario& scenario, parallel::Communicator& comm, bool stores_frames) {
  const auto refuse = [&](const char* key, const std::string& why) {
    throw InputError(fmt::format("{}: {}: {}", scenario.name, key, why));
  };
  const std::int64_t agents = scenario.problem.agents;
  if (comm.size() > agents) {
    refuse(
        "agents.count",
        fmt::format(
            "there are more ranks ({0}) than agents ({1}); start at most {1}, or add --set agents.count={0}",
            comm.size(), agents));
  }
  const Footprint need = footprint(scenario, comm.size(), stores_frames);
  if (need.file_bytes > scenario.max_file_bytes) {
    refuse("output.frames",
           fmt::format("the result would take {}, and the limit is {}; store fewer frames, or raise "
                       "output.max_gigabytes",
                       readable_bytes(need.file_bytes), readable_bytes(scenario.max_file_bytes)));
  }
  if (need.memory_per_rank < 1.1 * program_bytes) return;  // spares a study of small cases the look-up
  const int sharers = comm.ranks_on_node();
  parallel::together(comm, [&] {
    const double available = std::min(memory_of_node() / sharers, memory_of_process());
    if (need.memory_per_rank > available) {
      refuse("agents.count", fmt::format("{} agents need {} of memory a rank, and {} is available; use more "
                                         "nodes, or fewer agents or frames",
                                         agents, readable_bytes(need.memory_per_rank),
                                         readable_bytes(std::max(0.0, available))));
    }
  });
}

}  // namespace sweepsim::run
