#include <array>
#include <boost/mpi/collectives/broadcast.hpp>
#include <boost/mpi/communicator.hpp>

#include "communicator.hpp"
#include "watchdog.hpp"

namespace sweepsim::parallel {
namespace {

namespace mpi = boost::mpi;

class MpiNeighbours final : public stepping::Neighbours {
 public:
  MpiNeighbours(const mpi::communicator& comm, int left_out) : comm_(comm) {
    const auto next = [&](int way) {
      const int peer = comm.rank() + (comm.rank() + way == left_out ? 2 * way : way);
      return comm.rank() == left_out || peer < 0 || peer >= comm.size() ? MPI_PROC_NULL : peer;
    };
    left_ = next(-1);
    right_ = next(1);
  }

  /// Boost.MPI's request objects allocate, which the step loop must not, so this posts plain requests.
  void start_exchange(const double* to_left, const double* to_right, double* from_left, double* from_right,
                      std::size_t count) override {
    const auto post = [&](int peer, const double* out, double* in) {
      if (peer == MPI_PROC_NULL) return;
      BOOST_MPI_CHECK_RESULT(MPI_Irecv, (in, int(count), MPI_DOUBLE, peer, 0, comm_, &requests_[posted_++]));
      BOOST_MPI_CHECK_RESULT(MPI_Isend, (out, int(count), MPI_DOUBLE, peer, 0, comm_, &requests_[posted_++]));
    };
    post(left_, to_left, from_left);
    post(right_, to_right, from_right);
  }

  void finish_exchange() override {
    const Waiting waiting;
    if (posted_ > 0) BOOST_MPI_CHECK_RESULT(MPI_Waitall, (posted_, requests_.data(), MPI_STATUSES_IGNORE));
    posted_ = 0;
  }

  void pass_along(std::span<double> sums, std::span<double> totals) override {
    const Waiting waiting;
    const int count = int(sums.size());
    const auto receive = [&](int peer, std::span<double> values) {
      BOOST_MPI_CHECK_RESULT(MPI_Recv, (values.data(), count, MPI_DOUBLE, peer, 0, comm_, MPI_STATUS_IGNORE));
    };
    const auto send_totals = [&](int peer) {
      if (peer != MPI_PROC_NULL)
        BOOST_MPI_CHECK_RESULT(MPI_Send, (totals.data(), count, MPI_DOUBLE, peer, 0, comm_));
    };
    std::ranges::copy(sums, totals.begin());
    std::ranges::fill(sums, 0);
    receive(left_, sums);
    std::ranges::transform(sums, totals, totals.begin(), std::plus<>());
    send_totals(right_);
    receive(right_, totals);
    send_totals(left_);
  }

 private:
  MPI_Comm comm_;
  int left_;
  int right_;
  std::array<MPI_Request, 4> requests_{};
  int posted_ = 0;
};

class MpiCommunicator final : public Communicator {
 public:
  explicit MpiCommunicator(MPI_Comm comm)
      : comm_(comm, mpi::comm_duplicate), rank_(comm_.rank()), size_(comm_.size()) {}

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }

  stepping::Neighbours& neighbours() override { return neighbours_; }
  std::unique_ptr<stepping::Neighbours> without(int rank) override {
    return std::make_unique<MpiNeighbours>(comm_, rank);
  }

  void all_reduce(std::span<double> values, Reduce how) override {
    const Waiting waiting;
    // Boost.MPI's in-place form binds a reference to MPI_IN_PLACE, which is undefined behaviour.
    BOOST_MPI_CHECK_RESULT(MPI_Allreduce, (MPI_IN_PLACE, values.data(), int(values.size()), MPI_DOUBLE,
                                           how == Reduce::sum ? MPI_SUM : MPI_MAX, comm_));
  }

  void broadcast(std::string& bytes, int root) override {
    const Waiting waiting;
    constexpr std::size_t most_a_call = 1 << 30;
    std::size_t size = bytes.size();
    mpi::broadcast(comm_, size, root);
    bytes.resize(size);
    for (std::size_t done = 0; done < size; done += most_a_call) {
      mpi::broadcast(comm_, &bytes[done], int(std::min(most_a_call, size - done)), root);
    }
  }

  int ranks_on_node() override {
    if (ranks_on_node_ == 0) {
      const Waiting waiting(Waiting::set_up);
      MPI_Comm node = MPI_COMM_NULL;
      BOOST_MPI_CHECK_RESULT(MPI_Comm_split_type, (comm_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
      ranks_on_node_ = mpi::communicator(node, mpi::comm_take_ownership).size();
    }
    return ranks_on_node_;
  }

  [[nodiscard]] MPI_Comm handle() const override { return comm_; }

 private:
  mpi::communicator comm_;
  int rank_;
  int size_;
  int ranks_on_node_ = 0;
  MpiNeighbours neighbours_{comm_, size_};
};

}  // namespace

std::unique_ptr<Communicator> over_mpi(MPI_Comm comm) {
  const Waiting waiting(Waiting::set_up);
  return std::make_unique<MpiCommunicator>(comm);
}

}  // namespace sweepsim::parallel
