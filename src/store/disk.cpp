#include "sweepsim/store/disk.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>

#include "sweepsim/error.hpp"
#include "sweepsim/text.hpp"

namespace sweepsim::store {
namespace {

namespace fs = std::filesystem;

fs::path parent_of(const fs::path& path) { return path.has_parent_path() ? path.parent_path() : "."; }

/// Calls `work` on an open descriptor. A file system that lacks the call is no error.
template <class Work>
void with_descriptor(const fs::path& path, int flags, Work work) {
  const int descriptor = open(path.c_str(), flags | O_CLOEXEC);
  if (descriptor < 0) fail_on_disk(path, errno);
  int status = work(descriptor);
  while (status != 0 && errno == EINTR) status = work(descriptor);
  const int code = status == 0 ? 0 : errno;
  close(descriptor);
  if (code != 0 && code != EOPNOTSUPP && code != ENOSYS && code != EINVAL) fail_on_disk(path, code);
}

}  // namespace

fs::path beside(const fs::path& path, const std::string& suffix) { return path.string() + suffix; }

fs::path usable_output(const fs::path& output, const std::vector<fs::path>& inputs) {
  const auto refuse = [&](const std::string& why) {
    throw InputError(fmt::format("-o {}: {}", output.string(), why));
  };
  std::error_code error;
  fs::path target = output;
  for (int links = 0; links < 40 && is_symlink(target, error); ++links)
    target = parent_of(target) / read_symlink(target);
  if (!target.has_filename() || (exists(target, error) && !is_regular_file(target, error))) {
    refuse("this is a folder or a device; name a file, such as run.h5");
  }
  if (target.filename().string().size() > 230)
    refuse("the name is longer than the limit of 230 bytes; shorten it");
  if (!is_directory(parent_of(target), error)) {
    refuse(fmt::format("there is no folder {}; create it first", parent_of(target).string()));
  }
  for (const fs::path& input : inputs) {
    if (equivalent(target, input, error)) refuse("this is an input of the run; name another file");
  }
  return target;
}

void fail_on_disk(const fs::path& path, int code) {
  const char* cure =
      code == ENOSPC || code == EDQUOT ? "the disk is full: free some space, or write elsewhere"
      : code == EFBIG ? "raise the limit on file size (ulimit -f), or store fewer output.frames"
                      : "check that the folder can be written to";
  throw IoError(fmt::format("{}: {}; {}", path.string(), std::strerror(code), cure));
}

void require_room(const fs::path& path, double bytes) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY &&
      bytes > double(limit.rlim_cur)) {
    fail_on_disk(path, EFBIG);
  }
  std::error_code error;
  const fs::space_info space = fs::space(parent_of(path), error);
  if (!error && space.capacity > 0 && bytes > double(space.available)) {
    throw IoError(fmt::format(
        "{}: No space left on device: it needs {} and the disk has {} free; free some space, write "
        "elsewhere, or store fewer output.frames",
        path.string(), readable_bytes(bytes), readable_bytes(double(space.available))));
  }
}

void reserve_blocks(const fs::path& path) {
  const auto size = off_t(file_size(path));
  with_descriptor(path, O_WRONLY, [&](int descriptor) { return fallocate(descriptor, 0, 0, size); });
}

void sync_file(const fs::path& path) { with_descriptor(path, O_RDONLY, fsync); }

void remove_file(const fs::path& path) {
  if (unlink(path.c_str()) != 0 && errno != ENOENT) fail_on_disk(path, errno);
}

void replace_file(const fs::path& from, const fs::path& to, bool durable) {
  if (durable) sync_file(from);
  if (::rename(from.c_str(), to.c_str()) != 0) fail_on_disk(to, errno);
  if (durable) sync_file(parent_of(to));
}

OutputLock::OutputLock(const fs::path& output) : path_(beside(output, ".lock")) {
  // The holder removes the file as it leaves, so a lock counts only if the file is still the one at that
  // name.
  while (!held_) {
    if (descriptor_ >= 0) close(descriptor_);
    descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor_ < 0) fail_on_disk(output, errno);
    if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0) {
      if (errno != EWOULDBLOCK) return;
      close(descriptor_);
      throw InputError(fmt::format(
          "{}: another sweepsim is writing this output; wait for it, or name another file", output.string()));
    }
    struct stat mine {};
    struct stat named {};
    held_ = fstat(descriptor_, &mine) == 0 && stat(path_.c_str(), &named) == 0 && mine.st_ino == named.st_ino;
  }
}

OutputLock::~OutputLock() {
  unlink(path_.c_str());
  close(descriptor_);
}

}  // namespace sweepsim::store
