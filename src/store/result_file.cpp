#include "result_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <numeric>

#include "checkpoint.hpp"
#include "disk.hpp"
#include "ground/picture.hpp"
#include "layout.hpp"
#include "parallel/watchdog.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::store {
namespace {

constexpr std::size_t values_a_call = 1 << 27;  // 1 GiB

/// Cuts off what lies past the finished file's `size`, and gives back the blocks of its spare frames.
void trim(const std::filesystem::path& path, const Placement& placement, std::uint64_t size) {
  const Descriptor file(path, O_WRONLY);
  file.resize(size);
  std::uint64_t end = Draft::head_bytes;
  for (const Placed& dataset : placement.datasets()) {
    file.punch(end, dataset.offset - end);
    end = dataset.extent().end();
  }
}

/// Collective. Copies the datasets that have another place in the target, or all if it is another file.
void carry_values(const std::filesystem::path& from, const Placement& source, const std::filesystem::path& to,
                  const Placement& target, parallel::Communicator& comm) {
  std::vector<Extent> extents;
  std::vector<std::uint64_t> offsets;
  for (const Placed& dataset : target.datasets()) {
    const std::uint64_t offset = source[dataset.name].offset;
    if (from == to && offset == dataset.offset) continue;
    extents.push_back({offset, dataset.extent().size});
    offsets.push_back(dataset.offset);
  }
  copy_extents(from, extents, to, offsets, comm);
}

}  // namespace

ResultFile::Tidier::~Tidier() {
  try {
    if (!output.empty() && !has_unfinished_run(output)) discard_unfinished_run(output);
  } catch (const IoError&) {
    return;  // the next run at this output tries again
  }
}

ResultFile::ResultFile(std::filesystem::path output, const scenario::Scenario& scenario, std::size_t capacity,
                       std::optional<StoredFrames> resumed, parallel::Communicator& comm)
    : output_(std::move(output)),
      path_(partial_of(output_)),
      tidier_{comm.is_root() ? output_ : ""},
      scenario_(scenario),
      comm_(comm),
      agents_(parallel::block_of(scenario.problem.agents, comm.rank(), comm.size())),
      placement_(std::make_unique<Placement>(scenario.problem.agents, capacity)),
      checked_(resumed.value_or(StoredFrames())),
      frames_(checked_.count) {
  open(!resumed);
  const auto count = std::size_t(agents_.count);
  std::vector<double> values(count + 1);
  std::iota(values.begin(), values.end(), double(agents_.first));
  write_agents("boundary", count + (agents_.end() == scenario.problem.agents ? 1 : 0), values.data(), true);
  write_agents("agent", count, &values[1], true);
  for (std::size_t i = 0; i < count; ++i) values[i] = scenario.problem.rate(agents_.first + std::int64_t(i));
  write_by_agent("sweep_rate", values.data());
}

ResultFile::~ResultFile() = default;

void ResultFile::open(bool is_new) {
  const double bytes = result_bytes(scenario_, placement_->frames());
  const parallel::Waiting waiting(parallel::Waiting::set_up + parallel::Waiting::for_disk(bytes));
  parallel::on_root(comm_, [&] {
    if (is_new) discard_unfinished_run(output_);
    require_room(path_, bytes, is_new ? bytes : 0);
    picture_ = field::picture(scenario_.problem.terrain);
    const auto draft = draft_run(path_, scenario_, picture_, *placement_);
    const std::size_t ending_values = placement_->frames() + 3 * scenario_.problem.stripes + 4096;
    draft->add_bare("spare", "room for what is added when the run ends", {ending_values});
    const Descriptor file = is_new ? Descriptor::create(path_) : Descriptor(path_, O_RDWR);
    draft->save(file);
    file.resize(draft->finish());
  });
  own_blocks(path_, comm_);
  file_ = std::make_unique<SharedFile>(path_, true, comm_);
}

void ResultFile::write_agents(const char* name, std::size_t count, const double* values, bool is_whole) {
  const std::uint64_t key = placement_->key(name, agents_.first);
  if (is_whole) {
    const std::vector<std::int64_t> stored(values, values + count);
    agents_checksum_ += checksum<std::int64_t>(stored, key);
  } else {
    agents_checksum_ += checksum<double>({values, count}, key);
  }
  file_->write({{name, {std::size_t(agents_.first), count}, values}});
}

void ResultFile::write_by_agent(const char* name, const double* values) {
  write_agents(name, agents_.count, values, false);
}

void ResultFile::append(const Frames& frames) {
  const std::int64_t agents = scenario_.problem.agents;
  const auto largest_row = std::size_t(parallel::block_of(agents, 0, comm_.size()).count + 1);
  const std::size_t rows_a_call = std::max<std::size_t>(1, values_a_call / largest_row);
  const Slab by_frame{frames_, comm_.is_root() ? frames.count : 0};
  std::vector<SharedFile::Part> parts{{"time", by_frame, frames.time},
                                      {"y", by_frame, frames.y},
                                      {"energy", by_frame, frames.energy},
                                      {"imbalance", by_frame, frames.imbalance}};
  for (std::size_t row = 0; row < frames.count; row += rows_a_call) {
    Slab slab{std::size_t(agents_.first), std::size_t(agents_.count), frames_ + row,
              std::min(rows_a_call, frames.count - row), frames.stride};
    parts.push_back({"workload", slab, frames.workload + row * frames.stride});
    parts.push_back({"swept", slab, frames.swept + row * frames.stride});
    slab.columns += agents_.end() == agents ? 1 : 0;
    parts.push_back({"x", slab, frames.x + row * frames.stride});
  }
  for (const auto& [name, slab, values] : parts) {
    const std::size_t width = (*placement_)[name].shape.back();
    const std::uint64_t first_key = placement_->key(name, slab.row * width + slab.column);
    for (std::size_t row = 0; row < slab.rows; ++row)
      frames_checksum_ +=
          checksum<double>({values + row * slab.stride, slab.columns}, first_key + row * width);
  }
  file_->write(parts);
  frames_ += frames.count;
}

StoredFrames ResultFile::flush() {
  file_->flush();
  const std::uint64_t added = sum_over_ranks(std::exchange(frames_checksum_, 0), comm_);
  // One rank alone does without MPI-IO, and hears of every failure.
  if (comm_.size() > 1)
    require_stored(path_, placement_->frame_values(checked_.count, frames_), added, comm_);
  checked_ = {frames_, checked_.checksum + added};
  return checked_;
}

void ResultFile::close() {
  flush();
  file_->close();
  if (comm_.size() == 1) return;
  std::vector<KeyedExtent> extents;
  extents.reserve(Placement::agent_datasets.size());
  for (const char* name : Placement::agent_datasets) extents.push_back(placement_->values_of(name));
  require_stored(path_, extents, sum_over_ranks(agents_checksum_, comm_), comm_);
}

/// On rank 0.
std::unique_ptr<Draft> ResultFile::finished_draft(const Placement& placement, const Finish& finish) const {
  Timeline timeline{std::vector<double>(placement.frames())};
  const Descriptor file(path_, O_RDONLY);
  if (!file.read((*placement_)["time"].offset, std::as_writable_bytes(std::span(timeline.times))) ||
      !file.read((*placement_)["energy"].offset,
                 std::as_writable_bytes(std::span(&timeline.first_energy, 1)))) {
    fail_cut_off(path_);
  }
  auto draft = draft_run(output_, scenario_, picture_, placement);
  finish(*draft, timeline);
  return draft;
}

void ResultFile::publish(const Finish& finish) {
  close();
  const parallel::Waiting waiting(parallel::Waiting::for_disk(result_bytes(scenario_, frames_)));
  // Spare frames stay as holes. If they are most of the file, as after an early collision, it is packed into
  // the spare part of `x`, which no checkpoint needs.
  Placement placement = placement_->shortened(frames_);
  std::unique_ptr<Draft> draft;
  const bool packs = parallel::root_finds(comm_, [&] {
    const std::uint64_t room = placement["workload"].offset;
    if (placement.packed()["swept"].extent().end() < room) draft = finished_draft(placement.packed(), finish);
    if (draft && draft->finish() <= room) return true;
    draft = finished_draft(placement, finish);
    return false;
  });
  if (packs) placement = placement.packed();
  carry_values(path_, *placement_, path_, placement, comm_);
  parallel::on_root(comm_, [&] {
    const Descriptor file(path_, O_WRONLY);
    draft->save(file);
    file.sync();
  });
  try {
    parallel::on_root(comm_, [&] { replace_file(path_, output_, false); });
  } catch (const IoError& error) {
    parallel::on_root(comm_, [&] { trim(path_, placement, draft->finish()); });
    seal(path_, comm_);
    throw IoError(fmt::format("{}. The run is complete and safe in {}; --resume will put it in place",
                              error.what(), path_.string()));
  }
  parallel::on_root(comm_, [&] {
    sync_folder_of(output_);
    discard_unfinished_run(output_);
    trim(output_, placement, draft->finish());
  });
}

void ResultFile::show_copy(const Finish& finish) {
  // The copy must leave room for the checkpoints to come.
  const bool shows_frames = parallel::root_finds(comm_, [&] {
    const double bytes = result_bytes(scenario_, frames_);
    const auto checkpoint_bytes = double(Descriptor(checkpoints_of(output_).front(), O_RDONLY).size());
    return bytes <= most_shown_bytes && bytes + 2 * checkpoint_bytes <= free_room(output_);
  });
  const Placement placement(scenario_.problem.agents, shows_frames ? frames_ : 0);
  const parallel::Waiting waiting(parallel::Waiting::for_disk(result_bytes(scenario_, placement.frames())));
  parallel::on_root(comm_, [&] {
    const Descriptor copy = Descriptor::create(copy_of(output_));
    finished_draft(placement, finish)->save(copy);
    copy.sync();
  });
  carry_values(path_, *placement_, copy_of(output_), placement, comm_);
  parallel::on_root(comm_, [&] { replace_file(copy_of(output_), output_, true); });
}

void ResultFile::set_aside(bool show, const Finish& finish) {
  close();
  if (!show) return;
  try {
    show_copy(finish);
  } catch (const IoError&) {
    // The checkpoint is safe, and that is what a stop promises.
    parallel::on_root(comm_, [&] { remove_file(copy_of(output_)); });
  }
}

}  // namespace sweepsim::store
