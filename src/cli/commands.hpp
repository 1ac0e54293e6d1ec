#pragma once

#include <map>
#include <string>
#include <vector>

#include "base/stopwatch.hpp"
#include "parallel/communicator.hpp"

namespace sweepsim::cli {

enum ExitCode : int { done = 0, failure = 1, bad_input = 2, ended_early = 3, resumable = 75 };

/// Of `run` and `study`.
struct RunArguments {
  std::string input;
  std::string output;
  std::vector<std::string> overrides;
  std::string max_wall_time;
  std::string max_silence = "15m";
  bool json = false;
  bool force = false;
  bool quiet = false;
  bool resume = false;
  bool profile = false;
  Stopwatch clock;
};

struct CheckArguments {
  std::string input;
  std::vector<std::string> overrides;
  bool json = false;
  Stopwatch clock;
};

struct InfoArguments {
  std::string input;
  bool json = false;
};

/// Of `plan` and `paths`.
struct RouteArguments {
  std::string input;
  std::string output;
  std::string waypoints;
  std::string plans;
  std::vector<std::string> overrides;
  std::map<std::string, std::string> vehicle;  ///< by flag, without its dashes
  double altitude = 20;
  bool takes_off = false;
  bool returns = false;
  bool has_fence = false;
  bool json = false;
  bool force = false;
};

// Each is collective, and returns the exit code.

ExitCode run_command(const RunArguments& arguments, parallel::Communicator& comm);
ExitCode check_command(const CheckArguments& arguments, parallel::Communicator& comm);
ExitCode study_command(const RunArguments& arguments, parallel::Communicator& comm);
ExitCode info_command(const InfoArguments& arguments, parallel::Communicator& comm);
ExitCode plan_command(const RouteArguments& arguments, parallel::Communicator& comm);
ExitCode paths_command(const RouteArguments& arguments, parallel::Communicator& comm);

}  // namespace sweepsim::cli
