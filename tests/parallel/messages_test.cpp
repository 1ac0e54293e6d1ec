// Counts calls through MPI's profiling interface, those of Boost.MPI and HDF5 included.
#include <map>

#include "parallel/world.hpp"

namespace {

std::map<int, long> sends;  // by destination
long collectives = 0;
long file_writes = 0;

}  // namespace

// clang-format off
#define COUNTED(name, count, parameters, arguments) \
  extern "C" int name parameters { count; return P##name arguments; }  // NOLINT(bugprone-macro-parentheses)

using Type = MPI_Datatype;
COUNTED(MPI_Isend, ++sends[to], (const void* b, int n, Type t, int to, int tag, MPI_Comm c, MPI_Request* r), (b, n, t, to, tag, c, r))
COUNTED(MPI_Send, ++sends[to], (const void* b, int n, Type t, int to, int tag, MPI_Comm c), (b, n, t, to, tag, c))
COUNTED(MPI_Barrier, ++collectives, (MPI_Comm c), (c))
COUNTED(MPI_Bcast, ++collectives, (void* b, int n, Type t, int root, MPI_Comm c), (b, n, t, root, c))
COUNTED(MPI_Allreduce, ++collectives, (const void* s, void* r, int n, Type t, MPI_Op op, MPI_Comm c), (s, r, n, t, op, c))
COUNTED(MPI_Reduce, ++collectives, (const void* s, void* r, int n, Type t, MPI_Op op, int root, MPI_Comm c), (s, r, n, t, op, root, c))
COUNTED(MPI_Allgather, ++collectives, (const void* s, int n, Type t, void* r, int m, Type u, MPI_Comm c), (s, n, t, r, m, u, c))
COUNTED(MPI_Gather, ++collectives, (const void* s, int n, Type t, void* r, int m, Type u, int root, MPI_Comm c), (s, n, t, r, m, u, root, c))
COUNTED(MPI_File_write_at_all, ++collectives; ++file_writes, (MPI_File f, MPI_Offset o, const void* b, int n, Type t, MPI_Status* s), (f, o, b, n, t, s))
// clang-format on

namespace sweepsim::test {
namespace {

class Messages : public World {
 protected:
  /// Runs the scenario, and expects `each` messages to both neighbours and none to anyone else.
  void expect_sends(const std::string& name, const Overrides& overrides, long each) {
    const std::filesystem::path output = shared("run.h5");
    sends.clear();
    collectives = 0;
    const double start = MPI_Wtime();
    run::simulate(load(name, overrides), {.output = output, .force = true}, *comm);
    batches_by_the_clock = long(10 * (MPI_Wtime() - start));
    std::map<int, long> expected;
    if (comm->rank() > 0) expected[comm->rank() - 1] = each;
    if (comm->rank() + 1 < comm->size()) expected[comm->rank() + 1] = each;
    EXPECT_EQ(sends, expected);
  }

  /// A batch ends about every tenth of a second, so a busy machine has more of them.
  long batches_by_the_clock = 0;
};

TEST_F(Messages, GoToNeighboursOnlyAndCollectivesAreRare) {
  expect_sends("paper.toml", {}, 4L * 1249);
  EXPECT_GT(collectives, 0);
  EXPECT_LT(collectives - batches_by_the_clock, 1249 / 10);
}

TEST_F(Messages, LargeBlocksSendOnceAWindow) { expect_sends("dense.toml", {"agents.count=1000"}, 157); }

TEST_F(Messages, ACheckpointsWritesDoNotGrowWithItsRows) {
  const auto writes_to_stop = [&](const std::string& delay) {
    const run::Options options{
        .output = shared("run.h5"), .force = true, .stop_requested = [] { return true; }};
    file_writes = 0;
    run::simulate(load("paper.toml", {"faults.delay=" + delay}), options, *comm);
    return file_writes;
  };
  EXPECT_EQ(writes_to_stop("0.1"), writes_to_stop("0.001"));
  EXPECT_EQ(file_writes > 0, comm->size() > 1);
}

TEST_F(Messages, TheBalancedLawSendsOnceAStep) {
  expect_sends("paper.toml", {"partition.law=balanced", "partition.steps_per_agent=200"}, 2000);
}

TEST_F(Messages, RelayPassesTwoRoundsAStepWhateverTheTeam) {
  for (const char* team : {"agents.count=5", "agents.count=600"}) {
    expect_sends("dense.toml", {"partition.law=relay", "solver.step=1", team}, 2L * 1000);
    EXPECT_LT(collectives - batches_by_the_clock, 150);
  }
}

}  // namespace
}  // namespace sweepsim::test
