#include "shared_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <array>

#include "handle.hpp"
#include "parallel/watchdog.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::store {
namespace {

/// OMPIO overruns a buffer on a long path, and ROMIO takes what precedes a colon for a file system's name.
bool suits_mpi_io(const std::string& path) {
  return path.size() < 180 && path.find(':') == std::string::npos;
}

/// Collective. Gives the descriptor the same number on all ranks, and returns the name that it has by that.
std::string plain_alias(Descriptor& file, parallel::Communicator& comm) {
  for (;;) {
    std::array extremes{double(file.number()), -double(file.number())};
    comm.all_reduce(extremes, parallel::Reduce::max);
    if (extremes[0] == -extremes[1]) return fmt::format("/proc/self/fd/{}", file.number());
    parallel::together(comm, [&] { file.raise_number(int(extremes[0])); });
  }
}

}  // namespace

SharedFile::SharedFile(const std::filesystem::path& path, bool writable, parallel::Communicator& comm)
    : comm_(comm) {
  // OMPIO does not tell the others when one rank cannot open the file.
  take_part(0, [&] { descriptor_.emplace(path, writable ? O_RDWR : O_RDONLY); });
  const bool by_mpi = comm.size() > 1;
  const std::string name =
      !by_mpi || suits_mpi_io(path) ? path.string() : plain_alias(descriptor_.value(), comm);
  take_part(0, [&] {
    const Handle access(access_properties(), path);
    if (by_mpi) {
      H5Pset_fapl_mpio(access, comm.handle(), MPI_INFO_NULL);
      H5Pset_all_coll_metadata_ops(access, true);
    }
    file_.emplace(H5Fopen(name.c_str(), writable ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access), path, by_mpi);
  });
}

File& SharedFile::file() {
  if (!file_) throw std::logic_error("the shared file is closed");
  return *file_;
}

void SharedFile::take_part(double bytes, const std::function<void()>& work) {
  const parallel::Waiting waiting(parallel::Waiting::for_disk(bytes));
  std::optional<parallel::LastWord> last_word;
  parallel::together(comm_, [&] {
    try {
      work();
    } catch (const IoError& error) {
      last_word.emplace(error.what());
      throw;
    }
  });
}

void SharedFile::write(const std::vector<Part>& parts) {
  for (const Part& part : parts) {
    const double bytes = 8 * double(part.slab.rows * part.slab.columns) * comm_.size();
    unsynced_bytes_ += bytes;
    take_part(bytes, [&] { file().write(part.dataset, part.slab, part.values); });
  }
}

void SharedFile::read(const char* dataset, const Slab& slab, double* values) {
  take_part(8 * double(slab.rows * slab.columns) * comm_.size(), [&] { file().read(dataset, slab, values); });
}

void SharedFile::flush() {
  const double bytes = std::exchange(unsynced_bytes_, 0);
  take_part(bytes, [&] {
    file().flush();
    descriptor_.value().sync();  // MPI-IO has synced, but may have dropped an error
  });
}

void SharedFile::close() {
  take_part(unsynced_bytes_, [&] { file().close(); });
  file_.reset();
  descriptor_.reset();
}

}  // namespace sweepsim::store
