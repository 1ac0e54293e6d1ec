#include "sweepsim/parallel/communicator.hpp"

#include <new>

#include "sweepsim/error.hpp"

namespace sweepsim::parallel {
namespace {

class Solo final : public Communicator {
 public:
  [[nodiscard]] int rank() const override { return 0; }
  [[nodiscard]] int size() const override { return 1; }
  void finish_exchange() override {}
  void start_exchange(const double* /*to_left*/, const double* /*to_right*/, double* /*from_left*/,
                      double* /*from_right*/, std::size_t /*count*/) override {}
  void all_reduce(std::span<double> /*values*/, Reduce /*how*/) override {}
  void broadcast(std::string& /*bytes*/, int /*root*/) override {}
  int ranks_on_node() override { return 1; }
  [[nodiscard]] MPI_Comm handle() const override { return MPI_COMM_NULL; }
};

}  // namespace

std::unique_ptr<Communicator> solo() { return std::make_unique<Solo>(); }

model::AgentRange block_of(std::int64_t agents, int rank, int ranks) {
  const std::int64_t share = agents / ranks;
  const std::int64_t spare = agents % ranks;
  return {share * rank + std::min<std::int64_t>(rank, spare), share + (rank < spare ? 1 : 0)};
}

void together(Communicator& comm, const std::function<void()>& work) {
  std::string failure;  // a letter for the type, then the message
  try {
    work();
  } catch (const InputError& error) {
    failure = std::string("I") + error.what();
  } catch (const IoError& error) {
    failure = std::string("O") + error.what();
  } catch (const std::bad_alloc&) {
    failure = "Oout of memory; use more nodes, fewer agents or fewer output.frames";
  }
  double lowest_from_top = failure.empty() ? 0 : comm.size() - comm.rank();
  comm.all_reduce({&lowest_from_top, 1}, Reduce::max);
  if (lowest_from_top == 0) return;
  comm.broadcast(failure, comm.size() - int(lowest_from_top));
  if (failure[0] == 'I') throw InputError(failure.substr(1));
  throw IoError(failure.substr(1));
}

void on_root(Communicator& comm, const std::function<void()>& work) {
  together(comm, [&] {
    if (comm.is_root()) work();
  });
}

std::string from_root(Communicator& comm, const std::function<std::string()>& work) {
  std::string result;
  on_root(comm, [&] { result = work(); });
  comm.broadcast(result, 0);
  return result;
}

}  // namespace sweepsim::parallel
