#include "route_outputs.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <fstream>

#include "messages.hpp"
#include "store/disk.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::cli {
namespace {

namespace fs = std::filesystem;

fs::path draft_of(const fs::path& target) { return store::beside(target, fmt::format(".{}.part", getpid())); }

void require_folder_of(const char* option, const fs::path& name) {
  std::error_code error;
  if (name.has_parent_path() && !fs::is_directory(name.parent_path(), error)) {
    throw InputError(fmt::format("{} {}: there is no folder {}; create it first", option, name.string(),
                                 name.parent_path().string()));
  }
}

/// Both count from 0.
fs::path plan_name(const fs::path& folder, std::size_t agent, std::size_t file) {
  return folder / fmt::format("agent-{}{}.plan", agent + 1, file == 0 ? "" : fmt::format("-{}", file + 1));
}

}  // namespace

RouteOutputs::RouteOutputs(const RouteArguments& arguments, std::vector<fs::path> inputs, std::size_t agents)
    : arguments_(arguments), inputs_(std::move(inputs)) {
  require_folder_of("-o", arguments.output);
  require_folder_of("--waypoints", arguments.waypoints);
  const fs::path routes = checked("-o", arguments.output);
  if (!arguments.waypoints.empty() && checked("--waypoints", arguments.waypoints) == routes)
    throw InputError(
        fmt::format("--waypoints {}: two outputs have this name; name another file", arguments.waypoints));
  for (std::size_t agent = 0; agent < agents && !arguments.plans.empty(); ++agent)
    static_cast<void>(checked("--plans", plan_name(arguments.plans, agent, 0)));
}

RouteOutputs::~RouteOutputs() {
  std::error_code ignored;
  for (const fs::path& target : written_) fs::remove(draft_of(target), ignored);
}

fs::path RouteOutputs::checked(const char* option, const fs::path& name) const {
  const auto refusal = [&](const char* why) {
    return InputError(fmt::format("{} {}: {}", option, name.string(), why));
  };
  std::error_code error;
  fs::path target = fs::weakly_canonical(fs::absolute(name, error), error);
  const bool taken = fs::exists(target, error);
  if (!target.has_filename() || (taken && !fs::is_regular_file(target, error)))
    throw refusal("this cannot be a file; name one");
  if (std::ranges::any_of(inputs_,
                          [&](const fs::path& input) { return fs::equivalent(target, input, error); }))
    throw refusal("this is an input; name another file");
  if (std::ranges::count(written_, target) > 0)
    throw refusal("two outputs have this name; name another file");
  if (taken && !arguments_.force)
    throw refusal("the file exists; add --force to replace it, or name another");
  return target;
}

void RouteOutputs::write(const char* option, const fs::path& name, const std::string& text) {
  written_.push_back(checked(option, name));
  std::ofstream draft(draft_of(written_.back()), std::ios::binary);
  draft << text;
  draft.close();
  if (!draft) store::fail_on_disk(written_.back(), errno);
}

void RouteOutputs::write_plans(const nlohmann::json& plans) {
  std::error_code error;
  fs::create_directories(arguments_.plans, error);
  if (error) store::fail_on_disk(arguments_.plans, error.value());
  for (std::size_t agent = 0; agent <= plans.size(); ++agent) {
    const std::size_t files = agent < plans.size() ? plans[agent].size() : 0;
    for (std::size_t file = 0; file < files; ++file)
      write("--plans", plan_name(arguments_.plans, agent, file), plans[agent][file]);
    if (const fs::path next = plan_name(arguments_.plans, agent, files); fs::exists(next, error))
      print_warning(next.string() + " is left from an earlier run; do not use it with these plans");
  }
}

void RouteOutputs::publish(const nlohmann::json& answer) {
  write("-o", arguments_.output, answer.at("geojson"));
  if (!arguments_.waypoints.empty()) write("--waypoints", arguments_.waypoints, answer.at("waypoints"));
  if (!arguments_.plans.empty()) write_plans(answer.at("plans"));
  for (const fs::path& target : written_) store::replace_file(draft_of(target), target, true);
}

}  // namespace sweepsim::cli
