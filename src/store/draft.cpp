#include "draft.hpp"

#include <fmt/core.h>

#include <numeric>

#include "handle.hpp"
#include "sweepsim/version.hpp"

namespace sweepsim::store {
namespace {

hid_t create_in(const Descriptor& memory) {
  const Handle access(access_properties(), memory.path());
  // The default driver insists on a path that is no link to a nameless file.
  H5Pset_fapl_stdio(access);
  // All headers of placed datasets fit the first block, and values come strictly in the order asked for.
  H5Pset_meta_block_size(access, Draft::head_bytes - 4096);
  H5Pset_small_data_block_size(access, 0);
  const Handle creation(H5Pcreate(H5P_FILE_CREATE), memory.path());
  H5Pset_obj_track_times(creation, false);
  // netCDF appends only to files that track these.
  H5Pset_link_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
  H5Pset_attr_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
  return H5Fcreate(fmt::format("/proc/self/fd/{}", memory.number()).c_str(), H5F_ACC_TRUNC, creation, access);
}

void copy_part(const Descriptor& from, const Descriptor& to, std::uint64_t start, std::uint64_t end) {
  std::vector<std::byte> buffer(std::min<std::uint64_t>(end - start, 1 << 20));
  for (; start < end; start += buffer.size()) {
    buffer.resize(std::min<std::uint64_t>(end - start, buffer.size()));
    if (!from.read(start, buffer)) throw std::logic_error("a draft is shorter than its size");
    to.write(start, buffer);
  }
}

}  // namespace

Extent Placed::extent() const {
  return {offset, std::accumulate(shape.begin(), shape.end(), sizeof(double), std::multiplies())};
}

Draft::Draft(const std::filesystem::path& path, const std::string& kind, const std::vector<Placed>& placed)
    : Draft(Descriptor::in_memory(path), kind, placed) {}

Draft::Draft(Descriptor memory, const std::string& kind, const std::vector<Placed>& placed)
    : File(create_in(memory), memory.path()), memory_(std::move(memory)) {
  for (const Placed& dataset : placed) {
    const bool has_values = dataset.extent().size > 0;
    if (has_values) skip_to(dataset.offset);
    create_dataset(dataset.name, dataset.shape, dataset.type);
    if (!has_values) continue;
    if (offset_of(dataset.name) != dataset.offset)
      throw std::logic_error("HDF5 put " + dataset.name + " elsewhere");
    values_ = {head_bytes, dataset.extent().end() - head_bytes};
  }
  for (const auto& [name, value] :
       {std::pair{"program", "sweepsim"}, {"version", version}, {"kind", kind.c_str()}}) {
    if (kind == "checkpoint") {
      set_guarded(name, value);
    } else {
      set(name, value);
    }
  }
  set("format_version", format_version);
}

Draft::~Draft() { release_gaps(); }

void Draft::skip_to(std::uint64_t offset) {
  hsize_t end = 0;
  checked(H5Fget_filesize(id(), &end), path());
  if (end >= offset) return;
  const hsize_t size = offset - end;
  const Handle space(H5Screate_simple(1, &size, nullptr), path());
  const Handle creation(reserving_properties(), path());
  gaps_.push_back(checked(H5Dcreate_anon(id(), H5T_NATIVE_UCHAR, space, creation, H5P_DEFAULT), path()));
}

void Draft::release_gaps() {
  for (const hid_t gap : std::exchange(gaps_, {})) H5Dclose(gap);
}

std::uint64_t Draft::finish() {
  release_gaps();
  close();
  return memory_.size();
}

void Draft::save(const Descriptor& file) {
  const std::uint64_t size = finish();
  copy_part(memory_, file, 0, values_.offset);
  copy_part(memory_, file, values_.end(), size);
  if (file.size() < size) file.resize(size);
}

}  // namespace sweepsim::store
