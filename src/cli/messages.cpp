#include "messages.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <utility>

#include "base/text.hpp"

namespace sweepsim::cli {
namespace {

bool bar_is_showing = false;

bool is_under_open_mpi() { return std::getenv("OMPI_COMM_WORLD_RANK") != nullptr; }

/// Open MPI 5 passes on whole lines only, so there the cursor goes up a line and down again.
void rewrite_line(const std::string& text) {
  std::fputs(fmt::format("\r{}\033[K{}", text, is_under_open_mpi() ? "\033[A\n" : "").c_str(), stderr);
}

void clear_bar() {
  if (std::exchange(bar_is_showing, false)) rewrite_line("");
}

/// Users' text may hold control codes, which a terminal would obey.
void print_labelled(const char* label, std::string message) {
  clear_bar();
  std::ranges::replace_if(
      message, [](unsigned char c) { return c < ' ' && c != '\n' && c != '\t'; }, '?');
  std::fputs(fmt::format("sweepsim: {}: {}\n", label, message).c_str(), stderr);
}

/// The width of the terminal that standard error ends up on, or 0. Under mpirun a rank's is a pipe, so this
/// looks at mpirun's own.
int terminal_columns() {
  const char* terminal = std::getenv("TERM");
  if (terminal != nullptr && std::string_view(terminal) == "dumb") return 0;
  int descriptor = STDERR_FILENO;
  if (is_under_open_mpi()) {
    const std::string path = fmt::format("/proc/{}/fd/2", getppid());
    std::error_code ignored;
    if (!std::filesystem::is_character_file(path, ignored)) return 0;
    descriptor = open(path.c_str(), O_WRONLY | O_NOCTTY | O_CLOEXEC);
  }
  winsize size{};
  const bool is_terminal = ioctl(descriptor, TIOCGWINSZ, &size) == 0;
  if (descriptor > STDERR_FILENO) close(descriptor);
  return !is_terminal ? 0 : size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void print_error(const std::string& message) { print_labelled("error", message); }
void print_warning(const std::string& message) { print_labelled("warning", message); }

Progress::Progress(std::string unit)
    : unit_(std::move(unit)),
      // The Python package sets this, and draws its own bar from the lines.
      is_read_(std::getenv("SWEEPSIM_PROGRESS_LINES") != nullptr),
      on_terminal_(!is_read_ && terminal_columns() > 0),
      next_showing_(on_terminal_ || is_read_ ? 0.1 : 2) {}

Progress::~Progress() { clear_bar(); }

void Progress::show(double done, std::int64_t total) {
  if (first_ < 0) {
    first_ = done;
    clock_ = {};
  }
  const double elapsed = clock_.seconds();
  if (elapsed < next_showing_ || done <= first_) return;
  const double share = done / double(total);
  const std::string status =
      fmt::format("{:3.0f}%  {} {} of {}, {} left", 100 * share, unit_, std::int64_t(done), total,
                  readable_duration(elapsed * (double(total) - done) / (done - first_)));
  if (on_terminal_) {
    const int columns = std::max(terminal_columns(), 2);
    const int width = std::clamp(columns - 52, 5, 40);
    const auto filled = int(share * width);
    const std::string line =
        fmt::format("[{}{}] {}", std::string(filled, '#'), std::string(width - filled, '.'), status);
    rewrite_line(line.substr(0, columns - 1));
    bar_is_showing = true;
    next_showing_ = elapsed + 0.1;
  } else {
    std::fputs(fmt::format("sweepsim: {}\n", status).c_str(), stderr);
    next_showing_ = elapsed + (is_read_ ? 0.1 : std::clamp(elapsed / 2, 5.0, 600.0));
  }
}

}  // namespace sweepsim::cli
