#include "sweepsim/sweepsim.hpp"

#include "parallel/groups.hpp"
#include "run.hpp"

namespace sweepsim {

Summary run_scenario(const std::filesystem::path& scenario, const RunOptions& options) {
  const auto comm = parallel::over_callers(options.communicator);
  const scenario::Scenario loaded =
      run::load_scenario(scenario, options.overrides, *comm, options.resume ? options.output : "");
  if (comm->is_root() && options.warn) std::ranges::for_each(loaded.warnings, options.warn);
  const run::Options how{
      .output = options.output, .force = options.force, .resume = options.resume, .warn = options.warn};
  return run::simulate(loaded, how, *comm).summary;
}

}  // namespace sweepsim
