#pragma once

#include <bit>
#include <optional>
#include <vector>

#include "base/hash.hpp"
#include "descriptor.hpp"
#include "parallel/communicator.hpp"

// Passes over the raw bytes of large files. They are collective, and the ranks share the work. They go round
// MPI-IO, which may take a short write for a whole one, and may hang on a failed one.
namespace sweepsim::store {

struct Extent {
  std::uint64_t offset = 0;
  std::uint64_t size = 0;

  [[nodiscard]] std::uint64_t end() const { return offset + size; }
};

/// Claims the file's blocks, so that a disk that fills up later cannot harm it. Keeps its contents.
void own_blocks(const std::filesystem::path& path, parallel::Communicator& comm);

/// Copies each extent to the offset of the same index, and syncs. Nothing written may overlap anything read.
void copy_extents(const std::filesystem::path& from, const std::vector<Extent>& extents,
                  const std::filesystem::path& to, const std::vector<std::uint64_t>& offsets,
                  parallel::Communicator& comm);

/// A sum of hashes of 64-bit values, each with a key for its place. It is the same however the values are
/// divided among ranks and calls.
template <class Value>
std::uint64_t checksum(std::span<const Value> values, std::uint64_t first_key) {
  std::uint64_t sum = 0;
  for (const Value value : values)
    sum += mix_bits(std::bit_cast<std::uint64_t>(value) + mix_bits(first_key++));
  return sum;
}

std::uint64_t sum_over_ranks(std::uint64_t part, parallel::Communicator& comm);

/// Stored values whose keys count up from `first_key`.
struct KeyedExtent : Extent {
  std::uint64_t first_key = 0;
};

/// The checksum of what the file holds. Nothing if it is cut off.
std::optional<std::uint64_t> stored_checksum(const std::filesystem::path& path,
                                             const std::vector<KeyedExtent>& extents,
                                             parallel::Communicator& comm);

/// Reads back what MPI-IO wrote and synced, and throws an IoError unless it has the `expected` checksum.
void require_stored(const std::filesystem::path& path, const std::vector<KeyedExtent>& extents,
                    std::uint64_t expected, parallel::Communicator& comm);

/// Ends the file with a checksum of all its bytes, which HDF5 ignores.
void seal(const std::filesystem::path& path, parallel::Communicator& comm);
/// On one rank.
bool is_sealed(const std::filesystem::path& path);
/// Of a sealed file.
bool seal_holds(const std::filesystem::path& path, parallel::Communicator& comm);

}  // namespace sweepsim::store
