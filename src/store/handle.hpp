#pragma once

#include <hdf5.h>

#include <filesystem>

namespace sweepsim::store {

/// Throws HDF5's innermost reason: an IoError if the system or MPI refused, and otherwise a FormatError.
[[noreturn]] void fail_in_hdf5(const std::filesystem::path& path);

template <class Status>
Status checked(Status status, const std::filesystem::path& path) {
  if (status < 0) fail_in_hdf5(path);
  return status;
}

/// Owns an HDF5 identifier of any kind.
class Handle {
 public:
  Handle(hid_t id, const std::filesystem::path& path) : id_(checked(id, path)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { H5Idec_ref(id_); }
  operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor)

 private:
  hid_t id_;
};

/// For opening a file, and for a dataset that takes its space at once. The caller owns them.
hid_t access_properties();
hid_t reserving_properties();

/// UTF-8 text of `size` bytes, or of any size. The caller owns it.
hid_t text_type(std::size_t size = H5T_VARIABLE);

void write_attribute(hid_t object, const char* name, hid_t type, const void* value,
                     const std::filesystem::path& path);

}  // namespace sweepsim::store
