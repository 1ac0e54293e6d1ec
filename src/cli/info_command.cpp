#include <fmt/core.h>

#include "messages.hpp"
#include "report.hpp"
#include "sweepsim/store/checkpoint.hpp"
#include "sweepsim/store/reader.hpp"
#include "sweepsim/store/summary_attributes.hpp"

namespace sweepsim::cli {
namespace {

void print_info(const InfoArguments& arguments) {
  const bool checkpointed = store::has_checkpoint(arguments.input);
  if (checkpointed && !std::filesystem::exists(arguments.input)) {
    throw InputError(fmt::format(
        "{}: the run has a checkpoint but no result yet; wait for it, or run it again with --resume",
        arguments.input));
  }
  const store::Reader file(arguments.input);
  if (!file.attribute("status")) {
    throw InputError(fmt::format(
        "{}: this is a working file of an unfinished run; run it again with --resume", arguments.input));
  }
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
