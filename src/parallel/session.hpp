#pragma once

#include <memory>

#include "communicator.hpp"

namespace boost::mpi {
class environment;
}

namespace sweepsim::parallel {

/// Starts MPI if a launcher started this process. Run directly, the program is one rank and skips MPI's
/// start-up.
class Session {
 public:
  /// Threads may slow MPI's messages, so only studies ask for them.
  explicit Session(bool with_threads);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  Communicator& world() { return *world_; }

  /// Throws if the launcher started several tasks and MPI did not join them.
  void require_joined_tasks() const;
  /// Ends every rank, after an error that the others may not have seen.
  [[noreturn]] void abort(int code);

 private:
  std::unique_ptr<boost::mpi::environment> environment_;
  std::unique_ptr<Communicator> world_;
};

}  // namespace sweepsim::parallel
