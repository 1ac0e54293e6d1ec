#include "geo_helper.hpp"

#include <fmt/core.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "sweepsim/error.hpp"

namespace sweepsim::scenario {
namespace {

/// Beside this program, in its installation, or where this library was built for; SWEEPSIM_GEO overrides all.
std::string find_helper() {
  if (const char* chosen = std::getenv("SWEEPSIM_GEO")) return chosen;
  std::error_code error;
  const std::filesystem::path folder = std::filesystem::read_symlink("/proc/self/exe", error).parent_path();
  for (const std::filesystem::path& place :
       {folder, folder / SWEEPSIM_GEO_FROM_BIN, {SWEEPSIM_GEO_INSTALLED}}) {
    if (exists(place / "sweepsim-geo", error)) return place / "sweepsim-geo";
  }
  return "sweepsim-geo";
}

/// The helper reads the whole request before it answers, so neither side can block the other.
std::string converse(int channel, std::string_view request) {
  while (!request.empty()) {
    const ssize_t sent = send(channel, request.data(), request.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) break;
    if (sent > 0) request.remove_prefix(sent);
  }
  shutdown(channel, SHUT_WR);
  std::string answer;
  std::array<char, 1 << 16> block{};
  for (;;) {
    const ssize_t received = read(channel, block.data(), block.size());
    if (received == 0 || (received < 0 && errno != EINTR)) return answer;
    if (received > 0) answer.append(block.data(), received);
  }
}

}  // namespace

std::string call_geo_helper(const std::string& command, const std::string& request) {
  std::string program = find_helper();
  std::string argument = command;
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw IoError(fmt::format("cannot open a channel to {}: {}", program, std::strerror(errno)));
  }
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  // A scheduler's warning reaches the whole process group, and must not kill the helper.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t blocked;
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGUSR1);
  posix_spawnattr_setsigmask(&attributes, &blocked);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
  const std::array<char*, 3> arguments{program.data(), argument.data(), nullptr};
  pid_t child = 0;
  const int failure = posix_spawnp(&child, program.c_str(), &actions, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  std::string answer = failure == 0 ? converse(ends[0], request) : "";
  close(ends[0]);
  if (failure != 0) {
    throw InputError(
        fmt::format("field files and routes need the program sweepsim-geo, which cannot be started ({}); "
                    "build sweepsim with "
                    "GDAL installed (libgdal-dev), or set SWEEPSIM_GEO to its path",
                    std::strerror(failure)));
  }
  int status = 0;
  pid_t ended = waitpid(child, &status, 0);
  while (ended < 0 && errno == EINTR) ended = waitpid(child, &status, 0);
  // A program that ignores SIGCHLD, or reaps all its children, takes the status away. Then the answer
  // decides.
  const bool is_known = ended == child;
  if (is_known && WIFEXITED(status) && WEXITSTATUS(status) == 0) return answer;

  const auto decoded = nlohmann::json::from_cbor(answer, true, false);
  if (!is_known && decoded.is_object() && !decoded.contains("error")) return answer;
  if (!decoded.is_object() || !decoded.contains("error")) {
    throw IoError(fmt::format("{} ended without an answer ({}); check the input files and the free memory",
                              program,
                              is_known && WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "it failed"));
  }
  if (is_known ? WEXITSTATUS(status) == 2 : decoded.value("bad_input", true))
    throw InputError(decoded["error"].get<std::string>());
  throw IoError(decoded["error"].get<std::string>());
}

}  // namespace sweepsim::scenario
