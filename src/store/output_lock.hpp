#pragma once

#include <optional>

#include "descriptor.hpp"
#include "parallel/communicator.hpp"

namespace sweepsim::store {

/// Keeps a second run away from one output. The system drops the lock if this process dies.
class OutputLock {
 public:
  /// Throws an InputError if another process holds it. A file system without locks is let pass.
  explicit OutputLock(const std::filesystem::path& output);
  OutputLock(const OutputLock&) = delete;
  OutputLock& operator=(const OutputLock&) = delete;
  ~OutputLock();

  /// Why there is no lock; empty if there is one.
  [[nodiscard]] const std::string& warning() const { return warning_; }

 private:
  std::filesystem::path path_;
  std::optional<Descriptor> file_;
  std::string warning_;
};

/// Collective, while rank 0 holds the output's lock. Throws an IoError that names a host on which the
/// output's folder is absent, or is another folder of the same name.
void require_shared_folder(const std::filesystem::path& output, parallel::Communicator& comm);

}  // namespace sweepsim::store
