#pragma once

#include <cstdint>
#include <filesystem>
#include <span>

namespace sweepsim::store {

/// An open file as the system sees it. Every failure is an IoError with the system's own cause, which HDF5
/// and MPI-IO do not always pass on.
class Descriptor {
 public:
  /// `flags` are those of open(2).
  Descriptor(std::filesystem::path path, int flags);
  /// A new inode at `path`, in case some rank of a killed run still writes to the old one.
  static Descriptor create(const std::filesystem::path& path);
  /// An empty file in memory, which messages call `path`. Its holes take no room.
  static Descriptor in_memory(const std::filesystem::path& path);

  Descriptor(Descriptor&& other) noexcept;
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  Descriptor& operator=(Descriptor&&) = delete;
  ~Descriptor();

  /// Returns false if the file ends too soon.
  [[nodiscard]] bool read(std::uint64_t offset, std::span<std::byte> bytes) const;
  void write(std::uint64_t offset, std::span<const std::byte> bytes) const;
  /// Returns once all that was written is on the disk. Some file systems report a failed write only now.
  void sync() const;

  [[nodiscard]] std::uint64_t size() const;
  void resize(std::uint64_t size) const;
  /// Claims all blocks. Returns false if the file system cannot do that.
  [[nodiscard]] bool allocate() const;
  /// Gives blocks back, where the file system can.
  void punch(std::uint64_t offset, std::uint64_t size) const;

  /// Takes the lowest free number from `least` on, unless it has that one.
  void raise_number(int least);
  [[nodiscard]] int number() const { return number_; }
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  Descriptor(int number, std::filesystem::path path);

  int number_;
  std::filesystem::path path_;
};

/// For a `read` that had to succeed.
[[noreturn]] void fail_cut_off(const std::filesystem::path& path);

}  // namespace sweepsim::store
