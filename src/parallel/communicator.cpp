#include "communicator.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <boost/mpi/environment.hpp>
#include <new>

#include "sweepsim/error.hpp"
#include "watchdog.hpp"

namespace sweepsim::parallel {
namespace {

class Solo final : public Communicator {
 public:
  [[nodiscard]] int rank() const override { return 0; }
  [[nodiscard]] int size() const override { return 1; }
  stepping::Neighbours& neighbours() override { return alone_; }
  std::unique_ptr<stepping::Neighbours> without(int /*rank*/) override {
    return std::make_unique<stepping::Alone>();
  }
  void all_reduce(std::span<double> /*values*/, Reduce /*how*/) override {}
  void broadcast(std::string& /*bytes*/, int /*root*/) override {}
  int ranks_on_node() override { return 1; }
  [[nodiscard]] MPI_Comm handle() const override { return MPI_COMM_NULL; }

 private:
  stepping::Alone alone_;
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
  const Waiting waiting(Waiting::for_disk(0));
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

bool root_finds(Communicator& comm, const std::function<bool()>& work) {
  return !from_root(comm, [&] { return work() ? "yes" : ""; }).empty();
}

void share(Communicator& comm, std::vector<double>& values) {
  std::string bytes(values.size() * sizeof(double), '\0');
  std::ranges::copy(std::as_bytes(std::span(values)), reinterpret_cast<std::byte*>(bytes.data()));
  comm.broadcast(bytes, 0);
  values.resize(bytes.size() / sizeof(double));
  std::ranges::copy(bytes, reinterpret_cast<char*>(values.data()));
}

std::string whereabouts() {
  int rank = 0;
  if (boost::mpi::environment::initialized() && !boost::mpi::environment::finalized())
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return fmt::format("rank {} on {}", rank, host_name());
}

std::string host_name() {
  std::array<char, 256> name{};
  return gethostname(name.data(), name.size() - 1) == 0 ? name.data() : "an unnamed host";
}

}  // namespace sweepsim::parallel
