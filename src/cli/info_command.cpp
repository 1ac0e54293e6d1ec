#include <fmt/core.h>

#include "messages.hpp"
#include "report.hpp"
#include "store/disk.hpp"
#include "store/reader.hpp"
#include "store/study_journal.hpp"
#include "store/summary_attributes.hpp"
#include "store/unfinished_run.hpp"
#include "study_report.hpp"

namespace sweepsim::cli {
namespace {

/// A journal is ahead of the output, unless that is a result which its study is going to replace.
bool shows_journal(const std::filesystem::path& output) {
  if (!store::has_journal(output)) return false;
  if (!store::is_there(output) || store::Reader(output).attribute("status") == store::Attribute("stopped"))
    return true;
  print_warning("an unfinished study is going to replace this result");
  return false;
}

void print_info(const InfoArguments& arguments) {
  if (shows_journal(arguments.input))
    return print_study(store::read_journal(arguments.input), arguments.json);
  const bool checkpointed = store::has_unfinished_run(arguments.input);
  if (checkpointed && !store::is_there(arguments.input)) {
    throw InputError(fmt::format(
        "{}: the run has a checkpoint but no result yet; wait for it, or run it again with --resume",
        arguments.input));
  }
  const store::Reader file(arguments.input);
  if (!file.attribute("status")) {
    throw InputError(fmt::format(
        "{}: this is a working file of an unfinished run; run it again with --resume", arguments.input));
  }
  if (file.kind() == "study") return print_study(store::read_study(arguments.input), arguments.json);
  const Summary summary = store::read_summary(file);
  if (checkpointed && summary.status != "stopped")
    print_warning("an unfinished run is going to replace this result");
  print_run({.summary = summary}, file.text("scenario"), arguments.json);
}

}  // namespace

ExitCode info_command(const InfoArguments& arguments, parallel::Communicator& comm) {
  parallel::on_root(comm, [&] { print_info(arguments); });
  return done;
}

}  // namespace sweepsim::cli
