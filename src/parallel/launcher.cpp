#include "launcher.hpp"

#include <fmt/core.h>
#include <mpi.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <thread>

namespace sweepsim::parallel::launcher {
namespace {

/// -1 if it is not set.
long variable(const char* name) {
  const char* text = std::getenv(name);
  return text == nullptr ? -1 : std::strtol(text, nullptr, 10);
}

/// Read once, before MPI starts: a lone copy then gives itself such a variable.
long mpi_rank() {
  static const long rank =
      std::max({variable("OMPI_COMM_WORLD_RANK"), variable("PMIX_RANK"), variable("PMI_RANK")});
  return rank;
}

bool runs_alone_by_choice() { return variable("SWEEPSIM_MPI") == 0; }

pid_t parent_of(pid_t process) {
  std::ifstream status(fmt::format("/proc/{}/status", process));
  for (std::string word; status >> word && word != "PPid:";) {
  }
  pid_t parent = 0;
  status >> parent;
  return parent;
}

/// The nearest ancestor that is the launcher of this one job; 0 if there is none.
pid_t own_mpirun() {
  for (pid_t process = getppid(); process > 1; process = parent_of(process)) {
    std::error_code hidden;
    const std::string program =
        std::filesystem::read_symlink(fmt::format("/proc/{}/exe", process), hidden).filename();
    if (program == "orterun" || program == "prterun" || program == "mpiexec.hydra") return process;
    // Open MPI 5's prterun is a link to prte, which may also serve many jobs.
    std::string name;
    std::ifstream(fmt::format("/proc/{}/comm", process)) >> name;
    if (name == "prterun") return process;
    if (program == "orted" || program == "prted" || program == "prte" || program == "slurmstepd") break;
  }
  return 0;
}

}  // namespace

bool starts_mpi() { return (mpi_rank() >= 0 || variable("SWEEPSIM_MPI") > 0) && !runs_alone_by_choice(); }

bool keeps_to_one_node() {
  const long ranks = variable("OMPI_COMM_WORLD_SIZE");
  return ranks > 0 && ranks == variable("OMPI_COMM_WORLD_LOCAL_SIZE");
}

long task() {
  if (runs_alone_by_choice()) return 0;
  return std::max(0L, mpi_rank() >= 0 ? mpi_rank() : variable("SLURM_PROCID"));
}

std::optional<std::string> mismatch(int ranks) {
  if (runs_alone_by_choice()) return std::nullopt;
  const auto unless_joined = [&](const char* starter, long tasks,
                                 const char* cure) -> std::optional<std::string> {
    if (tasks <= 1 || tasks == ranks) return std::nullopt;
    return fmt::format("{} started {} tasks, but MPI has {} rank{}, so each task would run alone; {}",
                       starter, tasks, ranks, ranks == 1 ? "" : "s", cure);
  };
#ifdef OPEN_MPI
  const char* own_launcher = "this build uses Open MPI, so launch with its mpirun (mpirun.openmpi on Debian)";
#else
  const char* own_launcher = "launch with the mpiexec of the MPI that this build uses, which is not Open MPI";
#endif
  // Under these two, a Slurm step belongs to their daemons.
  if (const long tasks = variable("OMPI_COMM_WORLD_SIZE"); tasks > 0)
    return unless_joined("Open MPI's mpirun", tasks, own_launcher);
  const bool is_step = variable("SLURM_STEP_NUM_TASKS") > 0;
  if (const long tasks = variable("PMI_SIZE"); tasks > 0 && (!is_step || variable("MPI_LOCALNRANKS") > 0))
    return unless_joined("The mpiexec of MPICH or a relative", tasks, own_launcher);
  if (variable("SLURM_PTY_PORT") > 0) return std::nullopt;  // the step is the user's shell
  return unless_joined("Slurm", variable("SLURM_STEP_NUM_TASKS"),
                       "launch with srun --mpi=pmix, or with mpirun");
}

void abandon_job(int code) {
  using std::chrono_literals::operator""ms;
  if (const pid_t mpirun = own_mpirun(); mpirun != 0) {
    std::this_thread::sleep_for(200ms);  // it has the last message to pass on
    // A second interrupt makes it leave without waiting for anyone. At the first it kills its ranks, so a
    // process outside their groups sends them.
    if (const pid_t child = fork(); child > 0) {
      waitpid(child, nullptr, 0);
    } else {
      setsid();
      for (const int signal : {SIGINT, SIGINT, SIGINT, SIGKILL}) {
        if (kill(mpirun, signal) != 0) break;
        std::this_thread::sleep_for(50ms);
      }
    }
  }
  std::_Exit(code);
}

}  // namespace sweepsim::parallel::launcher
