#include "released_partial.hpp"

#include <fcntl.h>

#include "disk.hpp"
#include "layout.hpp"

namespace sweepsim::store {
namespace {

using Offsets = std::array<std::uint64_t, Placement::frame_datasets.size()>;

std::filesystem::path undo_log_of(const std::filesystem::path& output) {
  return beside(output, ".partial.undo");
}

/// The log is a series of extents, each followed by its bytes. The last ends where the file ended.
void undo(const std::filesystem::path& output) {
  if (!is_there(undo_log_of(output))) return;
  const Descriptor log(undo_log_of(output), O_RDONLY);
  const Descriptor file(partial_of(output), O_RDWR);
  const std::uint64_t size = file.size();
  Extent extent;
  for (std::uint64_t at = 0; log.read(at, std::as_writable_bytes(std::span(&extent, 1)));
       at += sizeof extent + extent.size) {
    if (extent.offset > size || extent.size > size - extent.offset) break;
    std::vector<std::byte> bytes(extent.size);
    if (!log.read(at + sizeof extent, bytes)) break;
    file.write(extent.offset, bytes);
  }
  file.sync();
  remove_undo_log(output);
}

std::optional<Offsets> find_frames(const std::filesystem::path& output, const Placement& placement) {
  if (!is_there(partial_of(output))) return std::nullopt;
  undo(output);
  try {
    const File file = File::open(partial_of(output));
    Offsets offsets{};
    for (std::size_t k = 0; k < offsets.size(); ++k) {
      // That release stored no imbalance. The copy of its neighbour is overwritten.
      const std::string name = Placement::frame_datasets[k];
      if (name == "imbalance") {
        offsets[k] = offsets[k - 1];
        continue;
      }
      if (file.shape(name) != placement[name].shape) return std::nullopt;
      offsets[k] = file.offset_of(name);
    }
    return offsets;
  } catch (const FormatError&) {
    return std::nullopt;
  }
}

}  // namespace

std::optional<StoredFrames> migrate_frames(const std::filesystem::path& output, std::int64_t agents,
                                           std::size_t capacity, std::size_t frames,
                                           parallel::Communicator& comm) {
  const Placement placement(agents, capacity);
  std::optional<Offsets> found;
  parallel::on_root(comm, [&] { found = find_frames(output, placement); });
  parallel::share(comm, found);
  if (!found) return std::nullopt;

  const std::vector<KeyedExtent> values = placement.frame_values(0, frames);
  std::vector<Extent> extents;
  std::vector<std::uint64_t> offsets;
  for (std::size_t k = 0; k < values.size(); ++k) {
    extents.push_back({(*found)[k], values[k].size});
    offsets.push_back(values[k].offset);
  }
  try {
    // With a structure, the copy can be migrated again, should this attempt die before its first checkpoint.
    parallel::on_root(comm, [&] {
      const Descriptor copy = Descriptor::create(copy_of(output));
      Draft(copy.path(), "run", placement.datasets()).save(copy);
      copy.sync();
    });
    copy_extents(partial_of(output), extents, copy_of(output), offsets, comm);
    parallel::on_root(comm, [&] {
      const std::vector<double> unknown(frames, std::numeric_limits<double>::quiet_NaN());
      const Descriptor copy(copy_of(output), O_WRONLY);
      copy.write(placement["imbalance"].offset, std::as_bytes(std::span(unknown)));
      copy.sync();
      replace_file(copy_of(output), partial_of(output), true);
    });
  } catch (const IoError&) {
    parallel::on_root(comm, [&] { remove_file(copy_of(output)); });
    throw;
  }
  const std::optional<std::uint64_t> sum = stored_checksum(partial_of(output), values, comm);
  return sum ? std::optional(StoredFrames{frames, *sum}) : std::nullopt;
}

void remove_undo_log(const std::filesystem::path& output) {
  remove_file(undo_log_of(output));
  remove_file(beside(undo_log_of(output), ".new"));
}

}  // namespace sweepsim::store
