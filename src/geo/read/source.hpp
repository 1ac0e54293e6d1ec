#pragma once

#include <algorithm>
#include <limits>

#include "plane/warnings.hpp"

namespace sweepsim::geo {

inline constexpr double no_data = std::numeric_limits<double>::quiet_NaN();

/// An input file. Every message about it starts with its name and its scenario key.
struct Source {
  std::string path;
  std::string section;  ///< "region" or "workload"
  Warnings* warnings;
  std::string key = "file";
  bool crs_is_given = false;  ///< The scenario names its system, so what it declares does not matter.
  std::string unpacked = {};  ///< where a member of an archive lies in memory

  [[nodiscard]] const std::string& location() const { return unpacked.empty() ? path : unpacked; }
  [[nodiscard]] std::string about(const std::string& text) const {
    return path + " (" + section + "." + key + "): " + text;
  }
  [[noreturn]] void refuse(const std::string& text) const { throw InputError(about(text)); }
  void warn(const std::string& text) const {
    if (std::ranges::count(*warnings, about(text)) == 0) warnings->push_back(about(text));
  }
};

}  // namespace sweepsim::geo
