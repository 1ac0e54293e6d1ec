#include "checkpoint.hpp"

#include <fmt/core.h>

#include <charconv>

#include "disk.hpp"
#include "draft.hpp"
#include "parallel/watchdog.hpp"
#include "reader.hpp"
#include "shared_file.hpp"

namespace sweepsim::store {
namespace {

constexpr const char* newest = ".checkpoint";
constexpr const char* previous = ".checkpoint.old";
constexpr const char* upcoming = ".checkpoint.new";

/// A shared boundary is stored once, by the rank on its right.
Slab stored_part(std::int64_t agents, const parallel::Communicator& comm) {
  const model::AgentRange mine = parallel::block_of(agents, comm.rank(), comm.size());
  return {std::size_t(mine.first), std::size_t(mine.count + (mine.end() == agents ? 1 : 0))};
}

/// Calls `transfer` on this rank's part of as many rows at a time as fit 32 MB, with room for them if they
/// are several. All ranks make the same number of calls.
void in_few_slabs(std::int64_t agents, std::size_t rows, const parallel::Communicator& comm,
                  const std::function<void(const Slab&, std::span<double>)>& transfer) {
  const auto longest = std::size_t(parallel::block_of(agents, 0, comm.size()).count + 1);
  const std::size_t rows_a_call = std::clamp<std::size_t>(4'000'000 / longest, 1, rows);
  Slab slab = stored_part(agents, comm);
  std::vector<double> buffer(rows_a_call > 1 ? rows_a_call * slab.columns : 0);
  for (; slab.row < rows; slab.row += rows_a_call) {
    slab.rows = std::min(rows_a_call, rows - slab.row);
    transfer(slab, buffer);
  }
}

constexpr std::uint64_t key_of(std::uint64_t row, std::uint64_t column) { return (row << 32) + column; }

std::uint64_t hash_of(const CheckpointHeader& header) {
  std::uint64_t hash = hash_bytes(header.fingerprint, hash_bytes(header.scenario));
  for (const std::int64_t value : {header.bookmark.agents, header.bookmark.step, header.bookmark.frames})
    hash = mix_bits(hash + value);
  for (const auto* values : {&header.stripe_starts, &header.handover}) {
    for (const double value : *values) hash = mix_bits(hash + std::bit_cast<std::uint64_t>(value));
  }
  return hash;
}

std::uint64_t checksum_of(const StateArrays& state, std::int64_t agents, parallel::Communicator& comm) {
  const Slab part = stored_part(agents, comm);
  std::uint64_t sum = 0;
  for (std::size_t row = 0; row < state.size(); ++row)
    sum += checksum<double>({state[row], part.columns}, key_of(row, part.column));
  return sum_over_ranks(sum, comm);
}

std::vector<KeyedExtent> rows_of(const Checkpoint::State& state, std::int64_t agents) {
  const std::uint64_t row_bytes = sizeof(double) * (agents + 1);
  std::vector<KeyedExtent> rows(state.rows);
  for (std::uint64_t row = 0; row < state.rows; ++row)
    rows[row] = {{state.offset + row * row_bytes, row_bytes}, key_of(row, 0)};
  return rows;
}

void write_structure(const std::filesystem::path& path, const CheckpointHeader& header,
                     const Checkpoint::State& state) {
  const Bookmark& bookmark = header.bookmark;
  const Placed values{"state", {state.rows, std::size_t(bookmark.agents + 1)}, state.offset};
  const double bytes =
      double(values.extent().end() + header.scenario.size() + 8 * header.stripe_starts.size());
  require_room(path, bytes, bytes);
  Draft draft(path, "checkpoint", {values});
  draft.set_guarded("scenario", header.scenario);
  draft.set_guarded("input_fingerprint", header.fingerprint);
  draft.set_guarded("checksum", fmt::format("{:016x}", state.checksum + hash_of(header)));
  if (bookmark.frames_checksum)
    draft.set_guarded("frames_checksum", fmt::format("{:016x}", *bookmark.frames_checksum));
  draft.set("agents", bookmark.agents);
  draft.set("steps", bookmark.step);
  draft.set("frames", bookmark.frames);
  draft.set("wall_seconds", bookmark.wall_seconds);
  draft.put_axis("stripe_start", "when each stripe's sweep may begin", header.stripe_starts);
  if (!header.handover.empty()) draft.put_axis("handover", "what a lost agent left", header.handover);
  draft.add_bare(values.name, "one row for each array of the state, by boundary", values.shape);
  draft.save(Descriptor::create(path));
}

void write_state(const std::filesystem::path& path, std::int64_t agents, const StateArrays& state,
                 parallel::Communicator& comm) {
  SharedFile file(path, true, comm);
  in_few_slabs(agents, state.size(), comm, [&](const Slab& slab, std::span<double> buffer) {
    for (std::size_t k = 0; k < slab.rows && !buffer.empty(); ++k)
      std::copy_n(state[slab.row + k], slab.columns, &buffer[k * slab.columns]);
    file.write({{"state", slab, buffer.empty() ? state[slab.row] : buffer.data()}});
  });
  file.flush();
  file.close();
}

std::uint64_t hexadecimal(const std::string& text) {
  std::uint64_t value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value, 16);
  return value;
}

}  // namespace

std::vector<std::filesystem::path> checkpoints_of(const std::filesystem::path& output) {
  std::vector<std::filesystem::path> found;
  for (const char* suffix : {newest, previous}) {
    if (is_there(beside(output, suffix))) found.push_back(beside(output, suffix));
  }
  return found;
}

void remove_checkpoints(const std::filesystem::path& output) {
  for (const char* suffix : {upcoming, previous, newest}) remove_file(beside(output, suffix));
}

void write_checkpoint(const std::filesystem::path& output, const CheckpointHeader& header,
                      const StateArrays& state, parallel::Communicator& comm) {
  const std::filesystem::path path = beside(output, upcoming);
  const std::int64_t agents = header.bookmark.agents;
  const parallel::Waiting waiting(parallel::Waiting::for_disk(8 * double(agents) * double(state.size())));
  const Checkpoint::State stored{Draft::head_bytes, state.size(), checksum_of(state, agents, comm)};
  try {
    parallel::on_root(comm, [&] { write_structure(path, header, stored); });
    if (comm.size() > 1) own_blocks(path, comm);
    write_state(path, agents, state, comm);
    if (comm.size() > 1) require_stored(path, rows_of(stored, agents), stored.checksum, comm);
  } catch (const IoError&) {
    parallel::on_root(comm, [&] { remove_file(path); });
    throw;
  }
  parallel::on_root(comm, [&] {
    if (is_there(beside(output, newest)))
      replace_file(beside(output, newest), beside(output, previous), false);
    replace_file(path, beside(output, newest), true);
  });
}

std::optional<Checkpoint> open_checkpoint(const std::filesystem::path& path) {
  try {
    const Reader file(path);
    Checkpoint checkpoint{path,
                          {.scenario = file.text("scenario"),
                           .fingerprint = file.text("input_fingerprint"),
                           .bookmark = {.agents = std::int64_t(file.number("agents")),
                                        .step = std::int64_t(file.number("steps")),
                                        .frames = std::int64_t(file.number("frames")),
                                        .wall_seconds = file.number("wall_seconds")},
                           .stripe_starts = file.read_all("stripe_start")}};
    if (file.has("handover")) checkpoint.header.handover = file.read_all("handover");
    Bookmark& bookmark = checkpoint.header.bookmark;
    if (file.attribute("frames_checksum"))
      bookmark.frames_checksum = hexadecimal(file.text("frames_checksum"));
    const std::vector<std::size_t> shape = file.shape("state");
    if (shape.size() != 2 || shape[1] != std::size_t(bookmark.agents + 1)) return std::nullopt;
    checkpoint.state = {file.offset_of("state"), shape[0],
                        hexadecimal(file.text("checksum")) - hash_of(checkpoint.header)};
    return checkpoint;
  } catch (const NotAResult&) {
    return std::nullopt;
  } catch (const FormatError&) {
    return std::nullopt;
  }
}

void share(parallel::Communicator& comm, Checkpoint& checkpoint) {
  checkpoint.path = parallel::from_root(comm, [&] { return checkpoint.path.string(); });
  parallel::share(comm, checkpoint.header.bookmark);
  parallel::share(comm, checkpoint.header.stripe_starts);
  parallel::share(comm, checkpoint.header.handover);
  parallel::share(comm, checkpoint.state);
}

bool is_sound(const Checkpoint& checkpoint, parallel::Communicator& comm) {
  return stored_checksum(checkpoint.path, rows_of(checkpoint.state, checkpoint.header.bookmark.agents),
                         comm) == checkpoint.state.checksum;
}

void read_state(const Checkpoint& checkpoint, const StateArrays& state, parallel::Communicator& comm) {
  const std::int64_t agents = checkpoint.header.bookmark.agents;
  if (checkpoint.state.rows != state.size()) {
    throw InputError(
        fmt::format("{}: it has {} rows of state, and this law has {}; resume with the program that wrote it",
                    checkpoint.path.string(), checkpoint.state.rows, state.size()));
  }
  SharedFile file(checkpoint.path, false, comm);
  in_few_slabs(agents, state.size(), comm, [&](const Slab& slab, std::span<double> buffer) {
    file.read("state", slab, buffer.empty() ? state[slab.row] : buffer.data());
    for (std::size_t k = 0; k < slab.rows && !buffer.empty(); ++k)
      std::copy_n(&buffer[k * slab.columns], slab.columns, state[slab.row + k]);
  });
  file.close();
  if (checksum_of(state, agents, comm) != checkpoint.state.checksum) {
    throw IoError(
        fmt::format("{}: it is sound, but MPI-IO read other numbers from it; see the known problems in "
                    "the manual's page on clusters",
                    checkpoint.path.string()));
  }

  // A block's last boundary is the first of the next block.
  const auto last = std::size_t(parallel::block_of(agents, comm.rank(), comm.size()).count);
  std::vector<double> firsts(state.size());
  std::vector<double> from_left(state.size());
  std::vector<double> from_right(state.size());
  std::ranges::transform(state, firsts.begin(), [](const double* row) { return row[0]; });
  comm.neighbours().exchange(firsts.data(), firsts.data(), from_left.data(), from_right.data(), state.size());
  for (std::size_t row = 0; row < state.size() && comm.rank() + 1 < comm.size(); ++row)
    state[row][last] = from_right[row];
}

}  // namespace sweepsim::store
