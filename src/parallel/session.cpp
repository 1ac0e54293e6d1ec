#include "session.hpp"

#include <boost/mpi/environment.hpp>
#include <cstdlib>

#include "launcher.hpp"
#include "sweepsim/error.hpp"
#include "watchdog.hpp"

namespace sweepsim::parallel {

Session::Session(bool with_threads) {
  if (!launcher::starts_mpi()) {
    world_ = solo();
    return;
  }
  // On one node, looking for network hardware only costs time. A user's own choice stays.
  if (launcher::keeps_to_one_node()) {
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self,vader", 0);
  }
  const Waiting waiting(Waiting::set_up);
  namespace threading = boost::mpi::threading;
  environment_ = std::make_unique<boost::mpi::environment>(
      with_threads ? threading::multiple : threading::single, false);
  world_ = over_mpi(MPI_COMM_WORLD);
}

Session::~Session() {
  const Waiting waiting(Waiting::set_up);
  world_.reset();
  environment_.reset();
}

void Session::require_joined_tasks() const {
  const std::optional<std::string> mismatch = launcher::mismatch(world_->size());
  if (!mismatch) return;
  // Only the first task speaks, and a launcher may kill it as soon as another has failed.
  if (launcher::task() > 0) std::this_thread::sleep_for(std::chrono::seconds(1));
  throw InputError(*mismatch);
}

void Session::abort(int code) {
  std::fflush(nullptr);
  if (environment_) boost::mpi::environment::abort(code);
  std::_Exit(code);
}

}  // namespace sweepsim::parallel
