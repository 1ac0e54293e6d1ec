#include "output_lock.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <fstream>
#include <random>

#include "disk.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::store {
namespace {

std::filesystem::path lock_of(const std::filesystem::path& output) { return beside(output, ".lock"); }

bool is_still_named(const Descriptor& file) {
  struct stat mine {};
  struct stat named {};
  return fstat(file.number(), &mine) == 0 && stat(file.path().c_str(), &named) == 0 &&
         mine.st_ino == named.st_ino;
}

}  // namespace

OutputLock::OutputLock(const std::filesystem::path& output) : path_(lock_of(output)) {
  // The holder removes the file as it leaves, so a lock counts only if the file is still the one at that
  // name. Where inode numbers are not stable, that is never known.
  for (int tries = 0; tries < 100; ++tries) {
    const Descriptor& file = file_.emplace(path_, O_RDWR | O_CREAT);
    if (flock(file.number(), LOCK_EX | LOCK_NB) == 0) {
      if (is_still_named(file)) return;
    } else if (const int code = errno; code == EWOULDBLOCK) {
      throw InputError(fmt::format(
          "{}: another sweepsim is writing this output; wait for it, or name another file", output.string()));
    } else {
      warning_ = fmt::format("{}: {} cannot lock it ({}); do not aim two jobs at this output",
                             output.string(), parallel::whereabouts(), std::strerror(code));
      return;
    }
  }
}

OutputLock::~OutputLock() { unlink(path_.c_str()); }

void require_shared_folder(const std::filesystem::path& output, parallel::Communicator& comm) {
  if (comm.size() == 1) return;
  const std::string token = parallel::from_root(comm, [&] {
    std::random_device chance;
    std::string text = fmt::format("{:08x}{:08x} {}", chance(), chance(),
                                   absolute(folder_of(output)).lexically_normal().string());
    const Descriptor file(lock_of(output), O_WRONLY | O_TRUNC);
    file.write(0, std::as_bytes(std::span(text)));
    file.sync();
    return text;
  });
  parallel::together(comm, [&] {
    // Opening the folder also makes NFS forget that a file was absent.
    const int folder = open(folder_of(output).c_str(), O_RDONLY | O_CLOEXEC);
    const int code = errno;
    if (folder >= 0) close(folder);
    std::string seen(token.size(), '\0');
    std::ifstream(lock_of(output), std::ios::binary).read(seen.data(), std::streamsize(seen.size()));
    if (seen == token) return;
    throw IoError(
        fmt::format("-o {}: {} cannot see rank 0's folder {} ({}); write to a folder that all hosts share",
                    output.string(), parallel::whereabouts(), token.substr(token.find(' ') + 1),
                    folder < 0 ? std::strerror(code) : "there, that name is another folder"));
  });
}

}  // namespace sweepsim::store
