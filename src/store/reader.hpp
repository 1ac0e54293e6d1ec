#pragma once

#include "file.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::store {

/// A file that the user named, opened by one rank for reading.
class Reader : public File {
 public:
  /// Throws one of the two errors below for what the file holds, and an IoError if the system refuses it.
  explicit Reader(const std::filesystem::path& path);

  /// "run", "study" or "checkpoint"
  [[nodiscard]] std::string kind() const { return text("kind"); }
};

/// The file is absent, damaged or another program's.
class NotAResult : public InputError {
 public:
  using InputError::InputError;
};

/// A later release wrote the file.
class NewerFormat : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace sweepsim::store
