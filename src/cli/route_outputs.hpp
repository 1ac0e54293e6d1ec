#pragma once

#include <filesystem>
#include <nlohmann/json.hpp>

#include "commands.hpp"

namespace sweepsim::cli {

/// The files of `plan` and `paths`, which appear only once all of them are written.
class RouteOutputs {
 public:
  /// Checks the names before any work is done.
  RouteOutputs(const RouteArguments& arguments, std::vector<std::filesystem::path> inputs,
               std::size_t agents);
  RouteOutputs(const RouteOutputs&) = delete;
  RouteOutputs& operator=(const RouteOutputs&) = delete;
  ~RouteOutputs();

  /// Takes the answer of `sweepsim-geo`.
  void publish(const nlohmann::json& answer);

 private:
  /// Returns the file that the name stands for.
  [[nodiscard]] std::filesystem::path checked(const char* option, const std::filesystem::path& name) const;
  void write(const char* option, const std::filesystem::path& name, const std::string& text);
  void write_plans(const nlohmann::json& plans);

  const RouteArguments& arguments_;
  std::vector<std::filesystem::path> inputs_;
  std::vector<std::filesystem::path> written_;
};

}  // namespace sweepsim::cli
