#include "descriptor.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <utility>

#include "disk.hpp"
#include "parallel/communicator.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::store {
namespace {

template <class Call>
auto uninterrupted(Call call) {
  auto status = call();
  while (status < 0 && errno == EINTR) status = call();
  return status;
}

bool is_unsupported(int code) { return code == EOPNOTSUPP || code == ENOSYS || code == EINVAL; }

}  // namespace

Descriptor::Descriptor(int number, std::filesystem::path path) : number_(number), path_(std::move(path)) {
  if (number_ < 0) fail_on_disk(path_, errno);
}

Descriptor::Descriptor(std::filesystem::path path, int flags)
    : number_(uninterrupted([&] { return open(path.c_str(), flags | O_CLOEXEC, 0666); })),
      path_(std::move(path)) {
  if (number_ < 0) fail_on_disk(path_, errno);
}

Descriptor Descriptor::create(const std::filesystem::path& path) {
  remove_file(path);
  return {path, O_RDWR | O_CREAT | O_EXCL};
}

Descriptor Descriptor::in_memory(const std::filesystem::path& path) {
  return {memfd_create("sweepsim", MFD_CLOEXEC), path};
}

Descriptor::Descriptor(Descriptor&& other) noexcept
    : number_(std::exchange(other.number_, -1)), path_(std::move(other.path_)) {}

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

bool Descriptor::read(std::uint64_t offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count =
        uninterrupted([&] { return pread(number_, bytes.data(), bytes.size(), off_t(offset)); });
    if (count < 0) fail_on_disk(path_, errno);
    if (count == 0) return false;
    bytes = bytes.subspan(count);
    offset += count;
  }
  return true;
}

void Descriptor::write(std::uint64_t offset, std::span<const std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count =
        uninterrupted([&] { return pwrite(number_, bytes.data(), bytes.size(), off_t(offset)); });
    if (count <= 0) fail_on_disk(path_, count < 0 ? errno : ENOSPC);
    bytes = bytes.subspan(count);
    offset += count;
  }
}

void Descriptor::sync() const {
  if (uninterrupted([&] { return fsync(number_); }) != 0 && !is_unsupported(errno))
    fail_on_disk(path_, errno);
}

std::uint64_t Descriptor::size() const {
  struct stat status {};
  if (fstat(number_, &status) != 0) fail_on_disk(path_, errno);
  return status.st_size;
}

void Descriptor::resize(std::uint64_t size) const {
  if (uninterrupted([&] { return ftruncate(number_, off_t(size)); }) != 0) fail_on_disk(path_, errno);
}

bool Descriptor::allocate() const {
  const auto bytes = off_t(size());
  if (uninterrupted([&] { return fallocate(number_, 0, 0, bytes); }) == 0) return true;
  if (!is_unsupported(errno)) fail_on_disk(path_, errno);
  return false;
}

void Descriptor::punch(std::uint64_t offset, std::uint64_t size) const {
  if (size > 0) fallocate(number_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, off_t(offset), off_t(size));
}

void Descriptor::raise_number(int least) {
  if (number_ >= least) return;
  const int raised = fcntl(number_, F_DUPFD_CLOEXEC, least);
  if (raised < 0) fail_on_disk(path_, errno);
  close(std::exchange(number_, raised));
}

void fail_cut_off(const std::filesystem::path& path) {
  throw IoError(fmt::format("{}: {} finds it cut off; let no other program change it during the run",
                            path.string(), parallel::whereabouts()));
}

}  // namespace sweepsim::store
