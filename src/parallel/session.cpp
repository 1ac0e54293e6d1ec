#include "sweepsim/parallel/session.hpp"

#include <fmt/core.h>

#include <boost/mpi/environment.hpp>
#include <cstdlib>

#include "sweepsim/error.hpp"

namespace sweepsim::parallel {
namespace {

/// -1 if it is not set.
long variable(const char* name) {
  const char* text = std::getenv(name);
  return text == nullptr ? -1 : std::strtol(text, nullptr, 10);
}

long launcher_rank() {
  return std::max({variable("OMPI_COMM_WORLD_RANK"), variable("PMIX_RANK"), variable("PMI_RANK")});
}

bool runs_alone_by_choice() { return variable("SWEEPSIM_MPI") == 0; }

bool needs_mpi() {
  if (variable("SWEEPSIM_MPI") >= 0) return variable("SWEEPSIM_MPI") > 0;
  return launcher_rank() >= 0;
}

}  // namespace

Session::Session() {
  if (!needs_mpi()) {
    world_ = solo();
    return;
  }
  // On one node, looking for network hardware only costs time. A user's own choice stays.
  const long ranks = variable("OMPI_COMM_WORLD_SIZE");
  if (ranks > 0 && ranks == variable("OMPI_COMM_WORLD_LOCAL_SIZE")) setenv("OMPI_MCA_pml", "ob1", 0);
  environment_ = std::make_unique<boost::mpi::environment>(false);
  world_ = over_mpi(MPI_COMM_WORLD);
}

Session::~Session() = default;

void Session::require_joined_tasks() const {
  // Under mpirun the step, if there is one, belongs to its daemons, and under srun --pty to the user's shell.
  if (variable("OMPI_COMM_WORLD_SIZE") > 0 || variable("SLURM_PTY_PORT") > 0 || runs_alone_by_choice())
    return;
  const long tasks = variable("SLURM_STEP_NUM_TASKS");
  if (tasks > 1 && tasks != world_->size()) {
    throw InputError(fmt::format(
        "Slurm started {} tasks, but MPI has {} rank{}, so each task would run alone; launch with "
        "srun --mpi=pmix, or with mpirun",
        tasks, world_->size(), world_->size() == 1 ? "" : "s"));
  }
}

void Session::abort(int code) {
  std::fflush(nullptr);
  if (environment_) boost::mpi::environment::abort(code);
  std::_Exit(code);
}

bool Session::is_first_process() {
  if (runs_alone_by_choice()) return true;
  return (launcher_rank() >= 0 ? launcher_rank() : variable("SLURM_PROCID")) <= 0;
}

}  // namespace sweepsim::parallel
