#include "sweepsim/parallel/groups.hpp"

#include <boost/mpi/environment.hpp>
#include <boost/mpi/exception.hpp>
#include <chrono>
#include <thread>

#include "sweepsim/error.hpp"

namespace sweepsim::parallel {
namespace {

constexpr std::int64_t closed_bit = std::int64_t{1} << 62;
static_assert(std::atomic<std::int64_t>::is_always_lock_free, "a lock would not work between processes");

/// Collective over `node`. Null if this MPI cannot share memory.
void* share_memory(MPI_Comm node, MPI_Aint bytes, MPI_Win& window) {
  BOOST_MPI_CHECK_RESULT(MPI_Comm_set_errhandler, (node, MPI_ERRORS_RETURN));
  void* address = nullptr;
  if (MPI_Win_allocate_shared(bytes, 1, MPI_INFO_NULL, node, &address, &window) != MPI_SUCCESS) {
    window = MPI_WIN_NULL;
    return nullptr;
  }
  int unit = 0;
  BOOST_MPI_CHECK_RESULT(MPI_Win_shared_query, (window, 0, &bytes, &unit, &address));
  return address;
}

}  // namespace

std::unique_ptr<Communicator> over_callers(MPI_Comm comm) {
  if (comm == MPI_COMM_NULL) return solo();
  if (!boost::mpi::environment::initialized() || boost::mpi::environment::finalized())
    throw InputError("communicator: MPI is not running; call MPI_Init first, or give no communicator");
  return over_mpi(comm);
}

std::unique_ptr<Communicator> split(Communicator& comm, int size) {
  if (size == 1 || comm.size() == 1) return solo();
  MPI_Comm part = MPI_COMM_NULL;
  BOOST_MPI_CHECK_RESULT(MPI_Comm_split, (comm.handle(), comm.rank() / size, comm.rank(), &part));
  std::unique_ptr<Communicator> group = over_mpi(part);
  BOOST_MPI_CHECK_RESULT(MPI_Comm_free, (&part));
  return group;
}

std::vector<std::string> gather(Communicator& comm, const std::vector<std::string>& items) {
  if (comm.size() == 1) return items;
  std::string packed;
  for (const std::string& item : items) packed += std::to_string(item.size()) + ' ' + item;
  const int size = int(packed.size());
  std::vector<int> sizes(comm.is_root() ? comm.size() : 0);
  BOOST_MPI_CHECK_RESULT(MPI_Gather, (&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, 0, comm.handle()));
  std::vector<int> starts{0};
  for (const int one : sizes) starts.push_back(starts.back() + one);
  std::string all(starts.back(), '\0');
  BOOST_MPI_CHECK_RESULT(MPI_Gatherv, (packed.data(), size, MPI_CHAR, all.data(), sizes.data(), starts.data(),
                                       MPI_CHAR, 0, comm.handle()));

  std::vector<std::string> gathered;
  for (std::size_t at = 0; at < all.size(); at += gathered.back().size()) {
    const std::size_t length = std::strtoul(&all[at], nullptr, 10);
    at = all.find(' ', at) + 1;
    gathered.push_back(all.substr(at, length));
  }
  return gathered;
}

Tickets::Tickets(Communicator& comm) : comm_(comm), count_(comm.is_root() ? &own_count_ : nullptr) {
  if (comm.size() == 1) return;
  BOOST_MPI_CHECK_RESULT(MPI_Comm_dup, (comm.handle(), &channel_));
  MPI_Comm node = MPI_COMM_NULL;
  BOOST_MPI_CHECK_RESULT(MPI_Comm_split_type,
                         (channel_, MPI_COMM_TYPE_SHARED, comm.rank(), MPI_INFO_NULL, &node));
  int first_on_node = comm.rank();
  BOOST_MPI_CHECK_RESULT(MPI_Bcast, (&first_on_node, 1, MPI_INT, 0, node));
  if (first_on_node == 0) {
    if (void* shared = share_memory(node, comm.is_root() ? sizeof(own_count_) : 0, window_)) {
      count_ = comm.is_root() ? new (shared) std::atomic<std::int64_t>(0)
                              : static_cast<std::atomic<std::int64_t>*>(shared);
    }
    BOOST_MPI_CHECK_RESULT(MPI_Barrier, (node));
  }
  BOOST_MPI_CHECK_RESULT(MPI_Comm_free, (&node));
}

std::int64_t Tickets::answer(int request) {
  return request == closing ? count_->fetch_or(closed_bit) : count_->fetch_add(1);
}

std::int64_t Tickets::ask(int request) {
  serve();
  if (count_ != nullptr) return answer(request);
  std::int64_t count = 0;
  BOOST_MPI_CHECK_RESULT(
      MPI_Sendrecv, (&request, 1, MPI_INT, 0, 0, &count, 1, MPI_INT64_T, 0, 0, channel_, MPI_STATUS_IGNORE));
  return count;
}

std::optional<std::int64_t> Tickets::take() {
  const std::int64_t count = ask(next);
  return (count & closed_bit) != 0 ? std::nullopt : std::optional(count);
}

void Tickets::close() { ask(closing); }
bool Tickets::is_closed() const { return count_ != nullptr && (*count_ & closed_bit) != 0; }
std::int64_t Tickets::taken() const { return count_ == nullptr ? 0 : *count_ & ~closed_bit; }

void Tickets::serve() {
  if (!comm_.is_root() || channel_ == MPI_COMM_NULL) return;
  // A probe that finds nothing may itself bring a message in, so it takes two to be sure. One answer for each
  // rank at most, or rank 0 might never get back to its own work.
  for (int misses = 0, answers = 0; misses < 2 && answers < comm_.size();) {
    int waiting = 0;
    MPI_Status status{};
    BOOST_MPI_CHECK_RESULT(MPI_Iprobe, (MPI_ANY_SOURCE, 0, channel_, &waiting, &status));
    misses = waiting != 0 ? 0 : misses + 1;
    if (waiting == 0) continue;
    int request = next;
    BOOST_MPI_CHECK_RESULT(MPI_Recv,
                           (&request, 1, MPI_INT, status.MPI_SOURCE, 0, channel_, MPI_STATUS_IGNORE));
    const std::int64_t count = answer(request);
    BOOST_MPI_CHECK_RESULT(MPI_Send, (&count, 1, MPI_INT64_T, status.MPI_SOURCE, 0, channel_));
    ++answers;
  }
}

// Freeing is collective, so a destructor must not do it: a rank that unwinds alone has to reach its abort.
void Tickets::finish(const std::function<void()>& meanwhile) {
  if (channel_ == MPI_COMM_NULL) return;
  MPI_Request everyone = MPI_REQUEST_NULL;
  BOOST_MPI_CHECK_RESULT(MPI_Ibarrier, (channel_, &everyone));
  for (int arrived = 0;;) {
    BOOST_MPI_CHECK_RESULT(MPI_Test, (&everyone, &arrived, MPI_STATUS_IGNORE));
    if (arrived != 0) break;
    serve();
    meanwhile();
    std::this_thread::sleep_for(std::chrono::microseconds(500));
  }
  count_ = nullptr;
  if (window_ != MPI_WIN_NULL) BOOST_MPI_CHECK_RESULT(MPI_Win_free, (&window_));
  BOOST_MPI_CHECK_RESULT(MPI_Comm_free, (&channel_));
}

}  // namespace sweepsim::parallel
