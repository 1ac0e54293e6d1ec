#include "bulk.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "disk.hpp"
#include "parallel/watchdog.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::store {
namespace {

constexpr std::uint64_t piece_bytes = 1 << 20;
constexpr std::uint64_t word_bytes = 8;

/// Part of one extent, with room for its contents.
struct Piece {
  std::size_t extent;
  std::uint64_t start;  ///< within the extent
  std::span<std::uint64_t> words;
  std::span<std::byte> bytes;
};

/// One rank's stretch of some extents, taken end to end. A small file is left to a few ranks.
class Share {
 public:
  template <class SomeExtent>
  Share(const std::vector<SomeExtent>& extents, const parallel::Communicator& comm) {
    for (const Extent& extent : extents) total_ += sizes_.emplace_back(extent.size);
    const auto pieces = std::int64_t((total_ + piece_bytes - 1) / piece_bytes);
    const model::AgentRange mine = parallel::block_of(pieces, comm.rank(), comm.size());
    from_ = std::min(total_, mine.first * piece_bytes);
    to_ = std::min(total_, mine.end() * piece_bytes);
  }

  /// Collective. Calls `work` on the ranks that have a stretch.
  void take(parallel::Communicator& comm, const std::function<void()>& work) const {
    const parallel::Waiting waiting(parallel::Waiting::for_disk(double(total_)));
    parallel::together(comm, [&] {
      if (from_ < to_) work();
    });
  }

  void for_each_piece(const std::function<void(const Piece&)>& work) const {
    std::vector<std::uint64_t> buffer(std::min(piece_bytes, to_ - from_) / word_bytes + 1);
    std::uint64_t first = 0;
    for (std::size_t k = 0; k < sizes_.size(); first += sizes_[k++]) {
      const std::uint64_t end = std::min(to_, first + sizes_[k]);
      for (std::uint64_t at = std::max(from_, first); at < end; at += piece_bytes) {
        const std::uint64_t size = std::min(piece_bytes, end - at);
        work({k, at - first, std::span(buffer).first(size / word_bytes),
              std::as_writable_bytes(std::span(buffer)).first(size)});
      }
    }
  }

 private:
  std::vector<std::uint64_t> sizes_;
  std::uint64_t total_ = 0;
  std::uint64_t from_ = 0;
  std::uint64_t to_ = 0;
};

/// A hole reads as at least a sector of zeros.
bool may_have_holes(const Piece& piece) {
  constexpr std::ptrdiff_t sector_words = 512 / word_bytes;
  return piece.bytes.size() < piece_bytes ||
         std::search_n(piece.words.begin(), piece.words.end(), sector_words, 0U) != piece.words.end();
}

struct Seal {
  std::array<char, word_bytes> mark{'s', 'w', 'p', 's', 'e', 'a', 'l', '1'};
  std::uint64_t checksum = 0;
};

/// On one rank.
std::optional<Seal> seal_of(const Descriptor& file) {
  Seal seal;
  if (file.size() < sizeof seal ||
      !file.read(file.size() - sizeof seal, std::as_writable_bytes(std::span(&seal, 1))))
    return std::nullopt;
  return seal.mark == Seal().mark ? std::optional(seal) : std::nullopt;
}

}  // namespace

void own_blocks(const std::filesystem::path& path, parallel::Communicator& comm) {
  Extent unclaimed;
  parallel::on_root(comm, [&] {
    const Descriptor file(path, O_WRONLY);
    if (!file.allocate()) unclaimed.size = file.size();
    // Other hosts must find the file's size and structure.
    if (comm.size() > 1) file.sync();
  });
  parallel::share(comm, unclaimed);
  if (unclaimed.size == 0) return;
  const Share share(std::vector{unclaimed}, comm);
  share.take(comm, [&] {
    const Descriptor file(path, O_RDWR);
    share.for_each_piece([&](const Piece& piece) {
      if (!file.read(piece.start, piece.bytes)) fail_cut_off(path);
      if (may_have_holes(piece)) file.write(piece.start, piece.bytes);
    });
    file.sync();
  });
}

void copy_extents(const std::filesystem::path& from, const std::vector<Extent>& extents,
                  const std::filesystem::path& to, const std::vector<std::uint64_t>& offsets,
                  parallel::Communicator& comm) {
  const Share share(extents, comm);
  share.take(comm, [&] {
    const Descriptor source(from, O_RDONLY);
    const Descriptor target(to, O_WRONLY);
    share.for_each_piece([&](const Piece& piece) {
      if (!source.read(extents[piece.extent].offset + piece.start, piece.bytes)) fail_cut_off(from);
      target.write(offsets[piece.extent] + piece.start, piece.bytes);
    });
    target.sync();
  });
}

std::uint64_t sum_over_ranks(std::uint64_t part, parallel::Communicator& comm) {
  // Sums of 22 bits are exact in a double for any number of ranks.
  std::array limbs{double(part >> 44), double((part >> 22) & 0x3fffff), double(part & 0x3fffff)};
  comm.all_reduce(limbs, parallel::Reduce::sum);
  return (std::uint64_t(limbs[0]) << 44) + (std::uint64_t(limbs[1]) << 22) + std::uint64_t(limbs[2]);
}

std::optional<std::uint64_t> stored_checksum(const std::filesystem::path& path,
                                             const std::vector<KeyedExtent>& extents,
                                             parallel::Communicator& comm) {
  std::uint64_t sum = 0;
  double is_cut_off = 0;
  const Share share(extents, comm);
  share.take(comm, [&] {
    const Descriptor file(path, O_RDONLY);
    share.for_each_piece([&](const Piece& piece) {
      const KeyedExtent& extent = extents[piece.extent];
      if (!file.read(extent.offset + piece.start, piece.bytes)) is_cut_off = 1;
      sum += checksum<std::uint64_t>(piece.words, extent.first_key + piece.start / word_bytes);
    });
  });
  comm.all_reduce({&is_cut_off, 1}, parallel::Reduce::max);
  return is_cut_off > 0 ? std::nullopt : std::optional(sum_over_ranks(sum, comm));
}

void require_stored(const std::filesystem::path& path, const std::vector<KeyedExtent>& extents,
                    std::uint64_t expected, parallel::Communicator& comm) {
  if (stored_checksum(path, extents, comm) == expected) return;
  throw IoError(
      fmt::format("{}: some numbers did not reach the disk, though MPI-IO reported no error; the disk may "
                  "have been full for "
                  "a moment, so free some space or write elsewhere, and go on with --resume",
                  path.string()));
}

void seal(const std::filesystem::path& path, parallel::Communicator& comm) {
  KeyedExtent contents;
  parallel::on_root(comm, [&] {
    const Descriptor file(path, O_WRONLY);
    contents.size = (file.size() + word_bytes - 1) / word_bytes * word_bytes;
    file.resize(contents.size);
  });
  parallel::share(comm, contents);
  const std::optional<std::uint64_t> sum = stored_checksum(path, {contents}, comm);
  parallel::on_root(comm, [&] {
    if (!sum) fail_cut_off(path);
    const Seal last{.checksum = *sum};
    const Descriptor file(path, O_WRONLY);
    file.write(contents.size, std::as_bytes(std::span(&last, 1)));
    file.sync();
  });
}

bool is_sealed(const std::filesystem::path& path) { return is_there(path) && seal_of({path, O_RDONLY}); }

bool seal_holds(const std::filesystem::path& path, parallel::Communicator& comm) {
  KeyedExtent contents;
  std::uint64_t expected = 0;
  parallel::on_root(comm, [&] {
    const Descriptor file(path, O_RDONLY);
    expected = seal_of(file).value_or(Seal()).checksum;
    contents.size = (file.size() - sizeof(Seal)) / word_bytes * word_bytes;
  });
  parallel::share(comm, contents);
  parallel::share(comm, expected);
  return stored_checksum(path, {contents}, comm) == expected;
}

}  // namespace sweepsim::store
