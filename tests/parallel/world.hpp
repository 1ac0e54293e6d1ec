#pragma once

#include "support/support.hpp"

namespace sweepsim::test {

/// All ranks, and a folder that they share.
class World : public testing::Test {
 protected:
  ~World() override { MPI_Barrier(MPI_COMM_WORLD); }

  std::filesystem::path shared(const std::string& name) {
    return parallel::from_root(*comm, [&] { return (scratch_ / name).string(); });
  }

  std::unique_ptr<parallel::Communicator> comm = parallel::over_mpi(MPI_COMM_WORLD);

 private:
  Scratch scratch_;
};

}  // namespace sweepsim::test
