#include "sweepsim/store/result_file.hpp"

#include <numeric>

#include "layout.hpp"
#include "sweepsim/error.hpp"
#include "sweepsim/store/checkpoint.hpp"
#include "sweepsim/store/disk.hpp"
#include "undo_log.hpp"

namespace sweepsim::store {
namespace {

constexpr const char* partial = ".partial";
constexpr const char* copy = ".partial.copy";
constexpr const char* undo = ".partial.undo";
constexpr std::size_t values_a_call = 1 << 27;  // 1 GiB

/// Copies as much of a dataset as `to` has room for, a few megabytes at a time.
void copy_dataset(const File& from, File& to, const std::string& name) {
  constexpr std::size_t most = 1 << 20;
  const std::vector<std::size_t> shape = to.shape(name);
  const std::size_t rows = shape.size() == 2 ? shape[0] : 1;
  const std::size_t columns = shape.back();
  const std::size_t row_step = std::max<std::size_t>(1, most / (columns + 1));
  std::vector<double> values(std::min(most, rows * columns));
  for (std::size_t row = 0; row < rows; row += row_step) {
    for (std::size_t column = 0; column < columns; column += most) {
      const Slab slab{column, std::min(most, columns - column), row, std::min(row_step, rows - row)};
      from.read(name, slab, values.data());
      to.write(name, slab, values.data());
    }
  }
}

}  // namespace

ResultFile::ResultFile(std::filesystem::path output, const scenario::Scenario& scenario, std::size_t capacity,
                       std::optional<std::size_t> resumed_frames, parallel::Communicator& comm)
    : output_(std::move(output)),
      scenario_(scenario),
      comm_(comm),
      agents_(parallel::block_of(scenario.problem.agents, comm.rank(), comm.size())),
      capacity_(capacity),
      frames_(resumed_frames.value_or(0)) {
  if (!resumed_frames) {
    parallel::on_root(comm, [&] {
      discard(output_);
      try {
        write_skeleton(beside(output_, partial), scenario, capacity);
      } catch (const IoError&) {
        discard(output_);
        throw;
      }
    });
  }
  parallel::together(comm, [&] { file_.emplace(File::open(beside(output_, partial), true, &comm)); });
  if (resumed_frames) return;

  const auto first = std::size_t(agents_.first);
  const auto count = std::size_t(agents_.count);
  std::vector<double> values(count + 1);
  std::iota(values.begin(), values.end(), double(first));
  const std::size_t boundaries = count + (agents_.end() == scenario.problem.agents ? 1 : 0);
  parallel::together(comm, [&] { file().write("boundary", {first, boundaries}, values.data()); });
  write_by_agent("agent", &values[1]);
  for (std::size_t i = 0; i < count; ++i) values[i] = scenario.problem.rate(std::int64_t(first + i));
  write_by_agent("sweep_rate", values.data());
}

ResultFile::~ResultFile() {
  if (!comm_.is_root() || has_checkpoint(output_)) return;
  std::error_code ignored;
  for (const char* suffix : {partial, copy, undo}) std::filesystem::remove(beside(output_, suffix), ignored);
}

File& ResultFile::file() {
  if (!file_) throw std::logic_error("the result file is closed");
  return *file_;
}

void ResultFile::write_by_agent(const std::string& name, const double* values) {
  parallel::together(comm_, [&] {
    file().write(name, {std::size_t(agents_.first), std::size_t(agents_.count)}, values);
  });
}

void ResultFile::append(const Frames& frames) {
  const std::int64_t agents = scenario_.problem.agents;
  const auto largest_row = std::size_t(parallel::block_of(agents, 0, comm_.size()).count + 1);
  const std::size_t rows_a_call = std::max<std::size_t>(1, values_a_call / largest_row);
  parallel::together(comm_, [&] {
    // A rank whose write failed still makes the remaining calls, or the others would wait for it.
    std::exception_ptr failure;
    const auto write = [&](const char* name, const Slab& slab, const double* values) {
      try {
        file().write(name, slab, values);
      } catch (const IoError&) {
        if (!failure) failure = std::current_exception();
      }
    };
    const Slab by_frame{frames_, comm_.is_root() ? frames.count : 0};
    write("time", by_frame, frames.time);
    write("y", by_frame, frames.y);
    write("energy", by_frame, frames.energy);
    for (std::size_t row = 0; row < frames.count; row += rows_a_call) {
      Slab slab{std::size_t(agents_.first), std::size_t(agents_.count), frames_ + row,
                std::min(rows_a_call, frames.count - row), frames.stride};
      write("workload", slab, frames.workload + row * frames.stride);
      write("swept", slab, frames.swept + row * frames.stride);
      slab.columns += agents_.end() == agents ? 1 : 0;
      write("x", slab, frames.x + row * frames.stride);
    }
    if (failure) std::rethrow_exception(failure);
  });
  frames_ += frames.count;
}

void ResultFile::flush() {
  parallel::together(comm_, [&] { file().flush(); });
}

void ResultFile::close() {
  parallel::together(comm_, [&] { file().close(); });
  file_.reset();
}

/// Contiguous datasets cannot shrink, and chunked ones are not safe with every MPI-IO, so a short run is
/// copied.
void ResultFile::publish_copy(std::size_t frames, const Finish& finish) {
  write_skeleton(beside(output_, copy), scenario_, frames);
  const File from = File::open(beside(output_, partial), false);
  File to = File::open(beside(output_, copy), true);
  for (const char* name : frame_datasets) copy_dataset(from, to, name);
  for (const char* name : agent_datasets) copy_dataset(from, to, name);
  finish(to);
  to.close();
  replace_file(beside(output_, copy), output_, exists(output_) || has_checkpoint(output_));
}

void ResultFile::publish(const Finish& finish) {
  close();
  parallel::on_root(comm_, [&] {
    if (frames_ < capacity_) {
      publish_copy(frames_, finish);
    } else {
      if (has_checkpoint(output_)) save_structure(beside(output_, partial), beside(output_, undo));
      File whole = File::open(beside(output_, partial), true);
      finish(whole);
      whole.close();
      replace_file(beside(output_, partial), output_, exists(output_) || has_checkpoint(output_));
    }
    discard(output_);
  });
}

void ResultFile::set_aside(bool show, const Finish& finish) {
  close();
  parallel::on_root(comm_, [&] {
    if (!show) return;
    try {
      publish_copy(result_bytes(scenario_, frames_) <= 8 * values_a_call ? frames_ : 0, finish);
    } catch (const IoError&) {
      // The checkpoint is safe, and that is what a stop promises.
      remove_file(beside(output_, copy));
    }
  });
}

bool ResultFile::recover(const std::filesystem::path& output) {
  restore_structure(beside(output, partial), beside(output, undo));
  try {
    const File file = File::open(beside(output, partial), false);
    return std::ranges::all_of(frame_datasets,
                               [&](const char* name) { return file.extent(name).second > 0; });
  } catch (const IoError&) {
    return false;
  }
}

void ResultFile::discard(const std::filesystem::path& output) {
  // Checkpoints go first: one must never outlive its frames.
  remove_checkpoints(output);
  for (const char* suffix : {partial, copy, undo, ".partial.undo.new"}) remove_file(beside(output, suffix));
}

}  // namespace sweepsim::store
