#pragma once

#include <optional>

#include "descriptor.hpp"
#include "file.hpp"
#include "parallel/communicator.hpp"

namespace sweepsim::store {

/// A file whose structure is complete, opened by all ranks to move numbers. Every call is collective and
/// fails on all ranks alike. A rank with nothing to transfer passes an empty slab. Keep one transfer under 1
/// GiB.
class SharedFile {
 public:
  /// Only rank 0 reads the structure, and it tells the others.
  SharedFile(const std::filesystem::path& path, bool writable, parallel::Communicator& comm);

  struct Part {
    const char* dataset;
    Slab slab;
    const double* values;
  };
  /// All ranks name the same datasets in the same order.
  void write(const std::vector<Part>& parts);
  void read(const char* dataset, const Slab& slab, double* values);
  /// Returns once the numbers written so far are on the disk.
  void flush();
  void close();

 private:
  File& file();
  void take_part(double bytes, const std::function<void()>& work);

  parallel::Communicator& comm_;
  std::optional<Descriptor> descriptor_;
  std::optional<File> file_;
  double unsynced_bytes_ = 0;  // of all ranks, roughly
};

}  // namespace sweepsim::store
