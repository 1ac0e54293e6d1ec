// Preloaded into the program, this makes system calls go wrong. FAULTS holds words CALL:WHEN:WHAT, where
//   CALL is one of the functions below, or `change` for any that changes a file;
//   WHEN is the number of the call, from 1, or `all`;
//   WHAT is an errno, `kill`, `stall`, or `lose` for a write that claims success.
// Only calls on files whose path contains FAULTY_FILES count, and with FAULTY_RANK only on that rank.
#include <dlfcn.h>
#include <sys/types.h>
#include <sys/uio.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <sstream>
#include <thread>

namespace {

enum class Effect { none, fails, is_lost };

std::string variable(const char* name) {
  const char* text = std::getenv(name);
  return text == nullptr ? "" : text;
}

std::string path_of(int descriptor) {
  std::error_code unnamed;
  return std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), unnamed);
}

Effect effect_on(const std::string& call, const std::string& path) {
  static auto& counts = *new std::map<std::string, int>;  // still needed while the program ends
  const std::string rank = variable("FAULTY_RANK");
  if (path.find(variable("FAULTY_FILES")) == std::string::npos ||
      (!rank.empty() && rank != variable("OMPI_COMM_WORLD_RANK") + variable("PMI_RANK")))
    return Effect::none;
  std::istringstream faults(variable("FAULTS"));
  for (std::string name, when, what;
       std::getline(faults >> std::ws, name, ':') && std::getline(faults, when, ':') && faults >> what;) {
    if (name != call && (name != "change" || call == "flock" || call == "fallocate")) continue;
    if (when != "all" && ++counts[name] != std::stoi(when)) continue;
    if (what == "kill") std::raise(SIGKILL);
    if (what == "stall") std::this_thread::sleep_for(std::chrono::hours(1));
    if (what == "lose") return Effect::is_lost;
    errno = std::stoi(what);
    return Effect::fails;
  }
  return Effect::none;
}

template <class Result, class... Arguments>
Result pass_on(const char* call, const std::string& path, Result if_lost, Arguments... arguments) {
  const Effect effect = effect_on(call, path);
  if (effect != Effect::none) return effect == Effect::fails ? -1 : if_lost;
  return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_NEXT, call))(arguments...);
}

}  // namespace

extern "C" {
int flock(int file, int how) { return pass_on("flock", path_of(file), 0, file, how); }
int fsync(int file) { return pass_on("fsync", path_of(file), 0, file); }
int ftruncate(int file, off_t size) { return pass_on("ftruncate", path_of(file), 0, file, size); }
int unlink(const char* path) { return pass_on("unlink", path, 0, path); }
int rename(const char* from, const char* to) { return pass_on("rename", from, 0, from, to); }
int fallocate(int file, int mode, off_t offset, off_t size) {
  return pass_on("fallocate", path_of(file), 0, file, mode, offset, size);
}
ssize_t pwrite(int file, const void* bytes, size_t size, off_t offset) {
  return pass_on("pwrite", path_of(file), ssize_t(size), file, bytes, size, offset);
}
ssize_t pwritev(int file, const iovec* parts, int count, off_t offset) {
  ssize_t size = 0;
  for (int k = 0; k < count; ++k) {
    const ssize_t written = pwrite(file, parts[k].iov_base, parts[k].iov_len, offset + size);
    if (written < 0) return written;
    size += written;
    if (size_t(written) < parts[k].iov_len) break;
  }
  return size;
}
}
