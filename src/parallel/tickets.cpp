#include "tickets.hpp"

#include <boost/mpi/environment.hpp>
#include <boost/mpi/exception.hpp>

#include "watchdog.hpp"

namespace sweepsim::parallel {
namespace {

constexpr std::chrono::microseconds nap{200};
constexpr double seconds_between_roll_calls = 0.2;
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

Tickets::Tickets(Communicator& comm) : comm_(comm), count_(comm.is_root() ? &own_count_ : nullptr) {
  if (comm.size() == 1) return;
  const Waiting waiting(Waiting::set_up);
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
  int sharers = 1;
  if (window_ != MPI_WIN_NULL) BOOST_MPI_CHECK_RESULT(MPI_Comm_size, (node, &sharers));
  BOOST_MPI_CHECK_RESULT(MPI_Comm_free, (&node));
  const bool allows_threads = boost::mpi::environment::thread_level() == boost::mpi::threading::multiple;
  if (!comm.is_root() || sharers == comm.size() || !allows_threads) return;
  // A blocking receive would spin, and take half of the core from this rank's own case.
  server_ = background_thread([this](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(nap)) serve();
  });
}

std::int64_t Tickets::answer(int request) {
  return request == closing ? count_->fetch_or(closed_bit) : count_->fetch_add(1);
}

std::int64_t Tickets::ask(int request) {
  if (count_ != nullptr) return answer(request);
  const Waiting waiting;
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
bool Tickets::is_closed() const {
  return count_ != nullptr ? (*count_ & closed_bit) != 0 : heard_of_closing_;
}
std::int64_t Tickets::taken() const { return count_ == nullptr ? 0 : *count_ & ~closed_bit; }

void Tickets::serve() {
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

void Tickets::call_roll(bool is_busy) {
  roll_ = {int(is_busy), int(is_closed())};
  since_roll_call_ = {};
  BOOST_MPI_CHECK_RESULT(MPI_Iallreduce, (MPI_IN_PLACE, &roll_, 2, MPI_INT, MPI_MAX, channel_, &roll_call_));
}

bool Tickets::roll_is_in() {
  if (comm_.is_root() && !server_.joinable()) serve();
  int is_in = 0;
  BOOST_MPI_CHECK_RESULT(MPI_Test, (&roll_call_, &is_in, MPI_STATUS_IGNORE));
  if (is_in != 0) heard_of_closing_ = roll_.is_closed != 0;
  return is_in != 0;
}

void Tickets::attend() {
  if (channel_ == MPI_COMM_NULL) return;
  if (roll_is_in() && since_roll_call_.seconds() > seconds_between_roll_calls) call_roll(true);
}

// Freeing is collective, so a destructor must not do it: a rank that unwinds alone has to reach its abort.
void Tickets::finish(double excused_seconds, const std::function<void()>& meanwhile) {
  if (channel_ == MPI_COMM_NULL) return;
  for (;; call_roll(false)) {
    const Waiting waiting(excused_seconds - since_roll_call_.seconds());
    for (; !roll_is_in(); std::this_thread::sleep_for(nap)) meanwhile();
    if (roll_.is_busy == 0) break;
  }
  server_ = {};
  count_ = nullptr;
  const Waiting waiting;
  if (window_ != MPI_WIN_NULL) BOOST_MPI_CHECK_RESULT(MPI_Win_free, (&window_));
  BOOST_MPI_CHECK_RESULT(MPI_Comm_free, (&channel_));
}

}  // namespace sweepsim::parallel
