// How sweepsim-geo tells users what is wrong, or what it has assumed.
#pragma once

#include <string>
#include <vector>

#include "sweepsim/error.hpp"

namespace sweepsim::geo {

using Warnings = std::vector<std::string>;

/// An input file. Every message about it starts with its name and its scenario key.
struct Source {
  std::string path;
  std::string section;  ///< "region" or "workload"
  Warnings* warnings;
  std::string key = "file";

  [[nodiscard]] std::string about(const std::string& text) const {
    return path + " (" + section + "." + key + "): " + text;
  }
  [[noreturn]] void refuse(const std::string& text) const { throw InputError(about(text)); }
  void warn(const std::string& text) const { warnings->push_back(about(text)); }
};

}  // namespace sweepsim::geo
