#include "file.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstring>

#include "disk.hpp"
#include "handle.hpp"
#include "parallel/communicator.hpp"

namespace sweepsim::store {

hid_t access_properties() {
  // HDF5 1.10 crashes in its exit handler after a file has failed to close.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const hid_t properties = H5Pcreate(H5P_FILE_ACCESS);
  // The 1.8 format has checksums, but not yet the "in use" mark that would lock out a resume after a kill.
  H5Pset_libver_bounds(properties, H5F_LIBVER_V18, H5F_LIBVER_V18);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  // The output's own lock keeps writers apart. HDF5's would let a mere reader, or NFS, stop a run.
  H5Pset_file_locking(properties, false, true);
#endif
  errno = 0;
  return properties;
}

hid_t reserving_properties() {
  const hid_t properties = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_obj_track_times(properties, false);
  H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER);
  return properties;
}

void fail_in_hdf5(const std::filesystem::path& path) {
  const int last_code = errno;
  std::string cause = "HDF5 gives no reason";
  const auto innermost = [](unsigned depth, const H5E_error2_t* error, void* out) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(out) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, innermost, &cause);
  // HDF5 quotes the code of a failed system call. These three come from addresses that make no sense.
  if (const std::size_t quoted = cause.rfind("errno = "); quoted != std::string::npos) {
    const auto code = int(std::strtol(&cause[quoted + 8], nullptr, 10));
    if (code != 0 && code != EINVAL && code != EOVERFLOW && code != EFAULT) fail_on_disk(path, code);
  }
  cause = cause.substr(0, cause.find('\n'));
  const bool is_from_mpi = cause.find("MPI") != std::string::npos;
  if (last_code == ENOSPC || last_code == EDQUOT || last_code == EFBIG) fail_on_disk(path, last_code);
  if (is_from_mpi) {
    throw IoError(fmt::format("{}: {} ({}); check the file system and its free space", path.string(), cause,
                              parallel::whereabouts()));
  }
  throw FormatError(fmt::format("{}: {}", path.string(), cause));
}

hid_t text_type(std::size_t size) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, size);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

void write_attribute(hid_t object, const char* name, hid_t type, const void* value,
                     const std::filesystem::path& path) {
  if (checked(H5Aexists(object, name), path) > 0) checked(H5Adelete(object, name), path);
  const Handle space(H5Screate(H5S_SCALAR), path);
  const Handle attribute(H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT), path);
  checked(H5Awrite(attribute, type, value), path);
}

File::File(std::int64_t id, std::filesystem::path path, bool collective)
    : id_(checked(id, path)), path_(std::move(path)), collective_(collective) {}

File::File(File&& other) noexcept
    : id_(std::exchange(other.id_, -1)), path_(std::move(other.path_)), collective_(other.collective_) {}

File::~File() {
  // Closing is collective. A rank that unwinds alone must reach its abort instead of waiting here.
  if (id_ >= 0 && !(collective_ && std::uncaught_exceptions() > 0)) H5Fclose(id_);
}

File File::open(const std::filesystem::path& path) {
  const Handle access(access_properties(), path);
  return {H5Fopen(path.c_str(), H5F_ACC_RDONLY, access), path};
}

void File::close() {
  if (id_ >= 0) checked(H5Fclose(std::exchange(id_, -1)), path_);
}

void File::flush() { checked(H5Fflush(id_, H5F_SCOPE_LOCAL), path_); }

void File::set(const std::string& name, const Attribute& value) {
  if (const auto* whole = std::get_if<std::int64_t>(&value)) {
    write_attribute(id_, name.c_str(), H5T_NATIVE_INT64, whole, path_);
  } else if (const auto* real = std::get_if<double>(&value)) {
    write_attribute(id_, name.c_str(), H5T_NATIVE_DOUBLE, real, path_);
  } else {
    const char* text = std::get<std::string>(value).c_str();
    write_attribute(id_, name.c_str(), Handle(text_type(), path_), &text, path_);
  }
}

void File::set_guarded(const std::string& name, const std::string& text) {
  write_attribute(id_, name.c_str(), Handle(text_type(text.size() + 1), path_), text.c_str(), path_);
}

std::optional<Attribute> File::attribute(const std::string& name) const {
  if (checked(H5Aexists(id_, name.c_str()), path_) == 0) return std::nullopt;
  const Handle attribute(H5Aopen(id_, name.c_str(), H5P_DEFAULT), path_);
  const Handle type(H5Aget_type(attribute), path_);
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute), path_)) != 1) return std::nullopt;
  const auto read_as = [&](hid_t memory_type, auto value) {
    checked(H5Aread(attribute, memory_type, &value), path_);
    return value;
  };
  if (H5Tget_class(type) == H5T_INTEGER) return read_as(H5T_NATIVE_INT64, std::int64_t{});
  if (H5Tget_class(type) == H5T_FLOAT) return read_as(H5T_NATIVE_DOUBLE, 0.0);
  if (H5Tget_class(type) != H5T_STRING) return std::nullopt;
  if (H5Tis_variable_str(type) > 0) {
    char* stored = read_as(type, static_cast<char*>(nullptr));
    const std::string text = stored == nullptr ? "" : stored;
    H5free_memory(stored);
    return text;
  }
  std::string text(H5Tget_size(type), '\0');
  checked(H5Aread(attribute, type, text.data()), path_);
  return text.substr(0, text.find('\0'));
}

std::string File::text(const std::string& name) const {
  const std::optional<Attribute> value = attribute(name);
  if (value && std::holds_alternative<std::string>(*value)) return std::get<std::string>(*value);
  throw FormatError(fmt::format("{}: the attribute {} is missing or not text, so the file is damaged",
                                path_.string(), name));
}

double File::number(const std::string& name) const {
  const std::optional<Attribute> value = attribute(name);
  if (value && std::holds_alternative<double>(*value)) return std::get<double>(*value);
  if (value && std::holds_alternative<std::int64_t>(*value)) return double(std::get<std::int64_t>(*value));
  throw FormatError(fmt::format("{}: the attribute {} is missing or not a number, so the file is damaged",
                                path_.string(), name));
}

}  // namespace sweepsim::store
