#pragma once

#include "sweepsim/error.hpp"
#include "sweepsim/store/file.hpp"

namespace sweepsim::store {

/// A file that the user named, opened by one rank for reading.
class Reader : public File {
 public:
  /// Throws an InputError if it is absent, cut off, another program's, or of a newer format.
  explicit Reader(const std::filesystem::path& path);

  /// "run", "study" or "checkpoint"
  [[nodiscard]] std::string kind() const { return text("kind"); }
};

/// The InputError for a file that a later release wrote.
class NewerFormat : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace sweepsim::store
