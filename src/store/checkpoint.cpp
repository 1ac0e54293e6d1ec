#include "sweepsim/store/checkpoint.hpp"

#include <fmt/core.h>

#include <array>
#include <bit>

#include "sweepsim/hash.hpp"
#include "sweepsim/store/disk.hpp"
#include "sweepsim/store/reader.hpp"

namespace sweepsim::store {
namespace {

constexpr const char* newest = ".checkpoint";
constexpr const char* previous = ".checkpoint.old";
constexpr const char* draft = ".checkpoint.new";

/// A shared boundary is stored once, by the rank on its right.
Slab stored_part(std::int64_t agents, const parallel::Communicator& comm) {
  const model::AgentRange mine = parallel::block_of(agents, comm.rank(), comm.size());
  return {std::size_t(mine.first), std::size_t(mine.count + (mine.end() == agents ? 1 : 0))};
}

std::uint64_t hash_of(const Bookmark& bookmark) {
  std::uint64_t hash = hash_bytes(bookmark.fingerprint, hash_bytes(bookmark.scenario));
  for (const std::int64_t value : {bookmark.agents, bookmark.step, bookmark.frames})
    hash = mix_bits(hash + value);
  for (const double value : bookmark.stripe_starts)
    hash = mix_bits(hash + std::bit_cast<std::uint64_t>(value));
  return hash;
}

/// A sum of hashes of each value with its place, which is the same however the values are divided among
/// ranks.
std::string checksum(const Bookmark& bookmark, const StateArrays& state, parallel::Communicator& comm) {
  const Slab part = stored_part(bookmark.agents, comm);
  std::uint64_t sum = 0;
  for (std::uint64_t k = 0; k < state.size(); ++k) {
    for (std::size_t i = 0; i < part.columns; ++i) {
      sum += mix_bits(std::bit_cast<std::uint64_t>(state[k][i]) + mix_bits((k << 32) + part.column + i));
    }
  }
  std::array halves{double(sum >> 32), double(sum & 0xffffffff)};
  comm.all_reduce(halves, parallel::Reduce::sum);
  return fmt::format("{:016x}",
                     (std::uint64_t(halves[0]) << 32) + std::uint64_t(halves[1]) + hash_of(bookmark));
}

void write_header(const std::filesystem::path& path, const Bookmark& bookmark, std::size_t arrays,
                  const std::string& sum) {
  require_room(path,
               8 * double(arrays + 1) * double(bookmark.agents + 1) + double(bookmark.scenario.size()) + 2e4);
  File file = File::create(path, "checkpoint");
  file.set_guarded("scenario", bookmark.scenario);
  file.set_guarded("input_fingerprint", bookmark.fingerprint);
  file.set_guarded("checksum", sum);
  file.set("agents", bookmark.agents);
  file.set("steps", bookmark.step);
  file.set("frames", bookmark.frames);
  file.set("wall_seconds", bookmark.wall_seconds);
  file.put_axis("stripe_start", "when each stripe's sweep may begin", bookmark.stripe_starts);
  file.add_bare("state", "one row for each array of the state, by boundary",
                {arrays, std::size_t(bookmark.agents + 1)});
  file.close();
  reserve_blocks(path);
}

}  // namespace

std::vector<std::filesystem::path> checkpoints_of(const std::filesystem::path& output) {
  std::vector<std::filesystem::path> found;
  std::error_code ignored;
  for (const char* suffix : {newest, previous}) {
    if (exists(beside(output, suffix), ignored)) found.push_back(beside(output, suffix));
  }
  return found;
}

void remove_checkpoints(const std::filesystem::path& output) {
  for (const char* suffix : {draft, previous, newest}) remove_file(beside(output, suffix));
}

void write_checkpoint(const std::filesystem::path& output, const Bookmark& bookmark, const StateArrays& state,
                      parallel::Communicator& comm) {
  const std::filesystem::path path = beside(output, draft);
  const std::string sum = checksum(bookmark, state, comm);
  try {
    parallel::on_root(comm, [&] { write_header(path, bookmark, state.size(), sum); });
    std::optional<File> file;
    parallel::together(comm, [&] { file.emplace(File::open(path, true, &comm)); });
    for (Slab part = stored_part(bookmark.agents, comm); part.row < state.size(); ++part.row) {
      parallel::together(comm, [&] { file.value().write("state", part, state[part.row]); });
    }
    parallel::together(comm, [&] { file.value().flush(); });
    parallel::together(comm, [&] { file.value().close(); });
  } catch (const IoError&) {
    parallel::on_root(comm, [&] { remove_file(path); });
    throw;
  }
  parallel::on_root(comm, [&] {
    if (exists(beside(output, newest))) replace_file(beside(output, newest), beside(output, previous), false);
    replace_file(path, beside(output, newest), true);
  });
}

Bookmark read_bookmark(const std::filesystem::path& checkpoint) {
  const Reader file(checkpoint);
  try {
    return {file.text("scenario"),
            file.text("input_fingerprint"),
            std::int64_t(file.number("agents")),
            std::int64_t(file.number("steps")),
            std::int64_t(file.number("frames")),
            file.number("wall_seconds"),
            file.read_all("stripe_start")};
  } catch (const IoError& error) {
    throw InputError(error.what());
  }
}

Bookmark read_checkpoint(const std::filesystem::path& checkpoint, const StateArrays& state,
                         parallel::Communicator& comm) {
  Bookmark bookmark;
  std::string stored_sum;
  parallel::together(comm, [&] {
    bookmark = read_bookmark(checkpoint);
    const model::AgentRange mine = parallel::block_of(bookmark.agents, comm.rank(), comm.size());
    try {
      const File file = File::open(checkpoint, false);
      stored_sum = file.text("checksum");
      for (std::size_t k = 0; k < state.size(); ++k) {
        file.read("state", {std::size_t(mine.first), std::size_t(mine.count + 1), k}, state[k]);
      }
    } catch (const IoError& error) {
      throw InputError(error.what());
    }
  });
  if (checksum(bookmark, state, comm) != stored_sum) {
    throw InputError(fmt::format("{}: its checksum does not match", checkpoint.string()));
  }
  return bookmark;
}

}  // namespace sweepsim::store
