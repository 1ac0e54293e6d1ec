#pragma once

#include <stdexcept>

namespace sweepsim {

/// Something the user gave is wrong. The message names the file, key, cause and cure.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The machine refused: a full disk, a missing folder. Any other exception is a bug.
class IoError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace sweepsim
