#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "sweepsim/parallel/communicator.hpp"

namespace sweepsim::parallel {

/// Collective. The ranks that another program hands in, or one rank for MPI_COMM_NULL. Throws an InputError
/// if MPI is not running.
std::unique_ptr<Communicator> over_callers(MPI_Comm comm);

/// Collective. This rank's group of `size` consecutive ranks; the last group may be smaller.
std::unique_ptr<Communicator> split(Communicator& comm, int size);

/// Collective. Rank 0 gets the items of all ranks, in rank order, and the others get none.
std::vector<std::string> gather(Communicator& comm, const std::vector<std::string>& items);

/// Hands out 0, 1, 2, ... to whichever rank asks next, with no rank set aside for it.
///
/// The count lies in memory that the ranks on rank 0's node share, so they never wait. The others ask by
/// message, and rank 0 answers in `serve`. One-sided atomics would need the same attention from rank 0 on
/// some networks, and are missing on others.
class Tickets {
 public:
  /// Collective.
  explicit Tickets(Communicator& comm);

  /// Nothing once the counter is closed.
  std::optional<std::int64_t> take();
  void close();
  /// Only the ranks on rank 0's node see these two change.
  [[nodiscard]] bool is_closed() const;
  [[nodiscard]] std::int64_t taken() const;

  /// Rank 0 must call this often.
  void serve();
  /// Collective, and the last call. Waits for all ranks without spinning, and calls `meanwhile` as it does.
  void finish(const std::function<void()>& meanwhile);

 private:
  enum Request : int { next, closing };
  std::int64_t answer(int request);
  std::int64_t ask(int request);

  Communicator& comm_;
  MPI_Comm channel_ = MPI_COMM_NULL;
  MPI_Win window_ = MPI_WIN_NULL;
  std::atomic<std::int64_t> own_count_ = 0;
  std::atomic<std::int64_t>* count_ = nullptr;  // null on a rank that must ask
};

}  // namespace sweepsim::parallel
