#include "attempt.hpp"
#include "formula/simd.hpp"
#include "parallel/watchdog.hpp"
#include "run.hpp"

namespace sweepsim::run {

scenario::Scenario load_scenario(const std::filesystem::path& path, const std::vector<std::string>& overrides,
                                 parallel::Communicator& comm, const std::filesystem::path& resumed_output) {
  const parallel::Waiting waiting(parallel::Waiting::set_up);
  agree_on_arithmetic(comm);
  const std::string text = parallel::from_root(comm, [&] { return scenario::read_text_file(path); });
  scenario::ReadOptions options{.default_agents = comm.size()};
  if (const auto begun = resumed_output.empty() ? std::nullopt : begun_run(resumed_output, comm))
    options.default_agents = begun->agents;
  for (const std::string& given : overrides) {
    // The Python package passes values that are too long for a command line in files.
    const std::string assignment =
        given.starts_with("@")
            ? parallel::from_root(comm, [&] { return scenario::read_text_file(given.substr(1)); })
            : given;
    options.overrides.push_back(scenario::parse_override(assignment, path.string()));
  }

  // Rank 0 goes first, and keeps what it learns of field files. The others then ask the same, in the same
  // order.
  scenario::Scenario scenario;
  std::vector<std::string> answers;
  std::size_t asked = 0;
  options.importer = [&](const std::string& request) {
    if (comm.is_root()) answers.push_back(scenario::import_here(request));
    return answers.at(asked++);
  };
  parallel::on_root(comm, [&] { scenario = scenario::parse_scenario(text, path, options); });
  std::size_t count = answers.size();
  parallel::share(comm, count);
  answers.resize(count);
  for (std::string& answer : answers) comm.broadcast(answer, 0);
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
