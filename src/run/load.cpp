#include "attempt.hpp"
#include "sweepsim/field/simd.hpp"
#include "sweepsim/run/run.hpp"

namespace sweepsim::run {

scenario::Scenario load_scenario(const std::filesystem::path& path, const std::vector<std::string>& overrides,
                                 parallel::Communicator& comm, const std::filesystem::path& resumed_output) {
  agree_on_arithmetic(comm);
  const std::string text = parallel::from_root(comm, [&] { return scenario::read_text_file(path); });
  scenario::ReadOptions options{.default_agents = comm.size()};
  if (!resumed_output.empty()) {
    options.default_agents = std::stoll(parallel::from_root(
        comm, [&] { return std::to_string(stored_agent_count(resumed_output).value_or(comm.size())); }));
  }
  for (const std::string& assignment : overrides)
    options.overrides.push_back(scenario::parse_override(assignment, path.string()));

  // A first pass on rank 0 alone runs the GDAL helper, if it is needed, and keeps the answer for the others.
  scenario::Scenario scenario;
  std::string answer;
  options.importer = [&](const std::string& request) {
    if (comm.is_root()) answer = scenario::import_with_helper(request);
    return answer;
  };
  parallel::on_root(comm, [&] { scenario = scenario::parse_scenario(text, path, options); });
  comm.broadcast(answer, 0);
  parallel::together(comm, [&] {
    if (!comm.is_root()) scenario = scenario::parse_scenario(text, path, options);
  });
  return scenario;
}

void agree_on_arithmetic(parallel::Communicator& comm) {
  double someone_cannot_fuse = field::simd_fuses() ? 0 : 1;
  comm.all_reduce({&someone_cannot_fuse, 1}, parallel::Reduce::max);
  if (someone_cannot_fuse > 0) field::avoid_fused_simd();
}

}  // namespace sweepsim::run
