#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace sweepsim::store {

/// `path` with `suffix` added to its name.
std::filesystem::path beside(const std::filesystem::path& path, const std::string& suffix);

/// The file that an output name stands for, with links followed. Throws an InputError unless a regular file
/// can go there without harm to any of the `inputs`.
std::filesystem::path usable_output(const std::filesystem::path& output,
                                    const std::vector<std::filesystem::path>& inputs);

/// Throws an IoError with the cause and cure of the system's error `code`.
[[noreturn]] void fail_on_disk(const std::filesystem::path& path, int code);

/// Throws an IoError unless a new file of this size can go at `path`.
void require_room(const std::filesystem::path& path, double bytes);
/// Claims the blocks of a sparse file, so that a disk that fills up later cannot harm it.
void reserve_blocks(const std::filesystem::path& path);

void sync_file(const std::filesystem::path& path);
void remove_file(const std::filesystem::path& path);
/// Atomic. With `durable`, the new contents are on the disk before the old ones go.
void replace_file(const std::filesystem::path& from, const std::filesystem::path& to, bool durable);

/// Keeps a second run away from one output. The system drops the lock if this process dies.
class OutputLock {
 public:
  /// Throws an InputError if another process holds it. A file system without locks is let pass.
  explicit OutputLock(const std::filesystem::path& output);
  OutputLock(const OutputLock&) = delete;
  OutputLock& operator=(const OutputLock&) = delete;
  ~OutputLock();

  [[nodiscard]] bool is_held() const { return held_; }

 private:
  std::filesystem::path path_;
  int descriptor_ = -1;
  bool held_ = false;
};

}  // namespace sweepsim::store
