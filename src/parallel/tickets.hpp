#pragma once

#include <atomic>
#include <optional>
#include <thread>

#include "base/stopwatch.hpp"
#include "communicator.hpp"

namespace sweepsim::parallel {

/// Hands out 0, 1, 2, ... to whichever rank asks next, with no rank set aside for it.
///
/// The count lies in memory that the ranks on rank 0's node share. The others ask by message, and a thread of
/// rank 0 answers; where MPI allows no threads, `attend` does. One-sided atomics would need rank 0's
/// attention on some networks, and are missing on others.
class Tickets {
 public:
  /// Collective.
  explicit Tickets(Communicator& comm);

  /// Nothing once the counter is closed.
  std::optional<std::int64_t> take();
  void close();
  /// Ranks on other nodes than rank 0's learn of it a little later.
  [[nodiscard]] bool is_closed() const;
  /// Known on rank 0's node only.
  [[nodiscard]] std::int64_t taken() const;

  /// Every rank must call this often. It answers a roll call, by which idle ranks tell a long case from a
  /// lost host.
  void attend();
  /// Collective, and the last call. Waits for all ranks without spinning, and calls `meanwhile` as it does.
  /// A rank may miss the roll call for `excused_seconds`.
  void finish(double excused_seconds, const std::function<void()>& meanwhile);

 private:
  enum Request : int { next, closing };
  /// What is true of any rank.
  struct Roll {
    int is_busy = 1;
    int is_closed = 0;
  };

  std::int64_t answer(int request);
  std::int64_t ask(int request);
  void serve();
  void call_roll(bool is_busy);
  bool roll_is_in();

  Communicator& comm_;
  MPI_Comm channel_ = MPI_COMM_NULL;
  MPI_Win window_ = MPI_WIN_NULL;
  std::atomic<std::int64_t> own_count_ = 0;
  std::atomic<std::int64_t>* count_ = nullptr;  // null on a rank that must ask
  Roll roll_;
  MPI_Request roll_call_ = MPI_REQUEST_NULL;
  Stopwatch since_roll_call_;
  bool heard_of_closing_ = false;
  std::jthread server_;
};

}  // namespace sweepsim::parallel
