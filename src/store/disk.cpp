#include "disk.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <climits>
#include <cmath>
#include <cstring>

#include "base/text.hpp"
#include "descriptor.hpp"
#include "parallel/communicator.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::store {
namespace {

namespace fs = std::filesystem;

const char* cure_for(int code) {
  switch (code) {
    case ENOSPC:
    case EDQUOT:
      return "the disk is full: free some space, or write elsewhere";
    case EFBIG:
      return "raise the limit on file size (ulimit -f), or store fewer output.frames";
    case ENOLCK:
    case EAGAIN:
    case ENOSYS:
    case EOPNOTSUPP:
      return "it cannot be locked: close it in other programs, or set HDF5_USE_FILE_LOCKING=FALSE on all "
             "hosts";
    case ENOENT:
    case ESTALE:
      return "check that all hosts see the folder, and that nothing else moves or removes its files";
    case EISDIR:
    case ENOTEMPTY:
      return "move that folder away";
    case EACCES:
    case EPERM:
    case EROFS:
      return "check the rights to the file, and that the folder can be written to";
    default:
      return "check the file system, and try again";
  }
}

}  // namespace

fs::path beside(const fs::path& path, const std::string& suffix) { return path.string() + suffix; }
fs::path folder_of(const fs::path& path) { return path.has_parent_path() ? path.parent_path() : "."; }

bool is_there(const fs::path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) == 0) return true;
  if (errno != ENOENT && errno != ENOTDIR && errno != ENAMETOOLONG) fail_on_disk(path, errno);
  return false;
}

fs::path usable_output(const fs::path& output, const std::vector<fs::path>& inputs) {
  const auto refuse = [&](const std::string& why) {
    throw InputError(fmt::format("-o {}: {}", output.string(), why));
  };
  std::error_code error;
  fs::path target = output;
  for (int links = 0; links < 40 && is_symlink(target, error); ++links)
    target = folder_of(target) / read_symlink(target);
  if (!target.has_filename() || (exists(target, error) && !is_regular_file(target, error))) {
    refuse("this is a folder or a device; name a file, such as run.h5");
  }
  if (target.filename().string().size() > 230)
    refuse("the name is longer than the limit of 230 bytes; shorten it");
  if (target.string().size() > PATH_MAX - 64)
    refuse(fmt::format("the path is longer than the limit of {} bytes; shorten it", PATH_MAX - 64));
  if (!is_directory(folder_of(target), error)) {
    refuse(fmt::format("there is no folder {}; create it first", folder_of(target).string()));
  }
  for (const fs::path& input : inputs) {
    if (equivalent(target, input, error)) refuse("this is an input of the run; name another file");
  }
  return target;
}

void fail_on_disk(const fs::path& path, int code) {
  throw IoError(fmt::format("{}: {} ({}); {}", path.string(), std::strerror(code), parallel::whereabouts(),
                            cure_for(code)));
}

double free_room(const fs::path& path) {
  std::error_code error;
  const fs::space_info space = fs::space(folder_of(path), error);
  return error || space.capacity == 0 ? INFINITY : double(space.available);
}

void require_room(const fs::path& path, double size, double new_bytes) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY &&
      size > double(limit.rlim_cur))
    fail_on_disk(path, EFBIG);
  if (const double room = free_room(path); new_bytes > room) {
    throw IoError(fmt::format(
        "{}: No space left on device: it needs {} and the disk has {} free; free some space, write "
        "elsewhere, or store fewer output.frames",
        path.string(), readable_bytes(new_bytes), readable_bytes(room)));
  }
}

void remove_file(const fs::path& path) {
  if (unlink(path.c_str()) != 0 && errno != ENOENT) fail_on_disk(path, errno);
}

void replace_file(const fs::path& from, const fs::path& to, bool durable) {
  if (durable) Descriptor(from, O_RDONLY).sync();
  if (::rename(from.c_str(), to.c_str()) != 0) fail_on_disk(to, errno);
  if (durable) sync_folder_of(to);
}

void sync_folder_of(const fs::path& path) {
  // A folder that may be written to need not be readable.
  if (access(folder_of(path).c_str(), R_OK) == 0) Descriptor(folder_of(path), O_RDONLY).sync();
}

}  // namespace sweepsim::store
