#include "unfinished_run.hpp"

#include "layout.hpp"

#include "checkpoint.hpp"
#include "disk.hpp"
#include "released_partial.hpp"

namespace sweepsim::store {

std::filesystem::path partial_of(const std::filesystem::path& output) { return beside(output, ".partial"); }
std::filesystem::path copy_of(const std::filesystem::path& output) { return beside(output, ".partial.copy"); }

bool has_unfinished_run(const std::filesystem::path& output) {
  return has_checkpoint(output) || is_sealed(partial_of(output));
}

void discard_unfinished_run(const std::filesystem::path& output) {
  // Checkpoints go first: one must never outlive its frames.
  remove_checkpoints(output);
  remove_file(partial_of(output));
  remove_file(copy_of(output));
  remove_undo_log(output);
}

bool holds_frames(const std::filesystem::path& output, std::int64_t agents, std::size_t capacity,
                  const StoredFrames& frames, parallel::Communicator& comm) {
  const std::filesystem::path path = partial_of(output);
  return parallel::root_finds(comm, [&] { return is_there(path); }) &&
         stored_checksum(path, Placement(agents, capacity).frame_values(0, frames.count), comm) ==
             frames.checksum;
}

bool holds_result(const std::filesystem::path& output, parallel::Communicator& comm) {
  const std::filesystem::path path = partial_of(output);
  return parallel::root_finds(comm, [&] { return is_sealed(path); }) && seal_holds(path, comm);
}

}  // namespace sweepsim::store
