#pragma once

#include <mpi.h>

#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "stepping/neighbours.hpp"
#include "sweepsim/model/problem.hpp"

namespace sweepsim::parallel {

enum class Reduce : std::uint8_t { sum, max };

/// A row of ranks. What it does to all of them is collective.
class Communicator {
 public:
  virtual ~Communicator() = default;

  /// The ranks on both sides of this one.
  virtual stepping::Neighbours& neighbours() = 0;
  /// Likewise, in the row without one rank, which then has none. This must outlive them.
  virtual std::unique_ptr<stepping::Neighbours> without(int rank) = 0;

  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;
  [[nodiscard]] bool is_root() const { return rank() == 0; }

  /// In place. A sum's rounding depends on the rank count; see `exact_sums`.
  virtual void all_reduce(std::span<double> values, Reduce how) = 0;
  virtual void broadcast(std::string& bytes, int root) = 0;
  /// How many of the ranks share this one's memory.
  virtual int ranks_on_node() = 0;

  /// For parallel HDF5. MPI_COMM_NULL where there is no MPI.
  [[nodiscard]] virtual MPI_Comm handle() const = 0;
};

/// One rank, without MPI.
std::unique_ptr<Communicator> solo();
/// Collective: it works on a duplicate of `comm`.
std::unique_ptr<Communicator> over_mpi(MPI_Comm comm);

/// Contiguous blocks that differ by at most one agent.
model::AgentRange block_of(std::int64_t agents, int rank, int ranks);

/// Collective. Runs `work`, which must not throw between two collective calls. If it throws an InputError or
/// IoError on any rank, or runs out of memory, the lowest such rank's error is thrown on all.
void together(Communicator& comm, const std::function<void()>& work);
/// Likewise, but only rank 0 works, and all get its result.
std::string from_root(Communicator& comm, const std::function<std::string()>& work);
/// Likewise, without a result.
void on_root(Communicator& comm, const std::function<void()>& work);
/// Likewise, for a yes or no.
bool root_finds(Communicator& comm, const std::function<bool()>& work);

/// Collective. Gives all ranks rank 0's plain data.
template <class Plain>
requires std::is_trivially_copyable_v<Plain>
void share(Communicator& comm, Plain& value) {
  std::string bytes(reinterpret_cast<const char*>(&value), sizeof value);
  comm.broadcast(bytes, 0);
  std::memcpy(static_cast<void*>(&value), bytes.data(), sizeof value);
}

/// Collective. Likewise, for a list of numbers.
void share(Communicator& comm, std::vector<double>& values);

/// "rank 2 on node17", for messages.
std::string whereabouts();
std::string host_name();

}  // namespace sweepsim::parallel
