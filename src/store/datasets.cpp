#include <fmt/core.h>
#include <hdf5_hl.h>

#include <array>

#include "file.hpp"
#include "handle.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::store {
namespace {

Slab everything(const std::vector<std::size_t>& shape) {
  return {.columns = shape.back(), .rows = shape.size() == 2 ? shape[0] : 1};
}

}  // namespace

void File::create_dataset(const std::string& name, const std::vector<std::size_t>& shape, Type type) {
  const std::vector<hsize_t> sizes(shape.begin(), shape.end());
  const Handle space(H5Screate_simple(int(sizes.size()), sizes.data(), nullptr), path_);
  const Handle text(text_type(), path_);
  const Handle creation(reserving_properties(), path_);
  if (type == Type::text) H5Pset_fill_time(creation, H5D_FILL_TIME_IFSET);  // HDF5 insists
  const hid_t stored = type == Type::text    ? hid_t(text)
                       : type == Type::whole ? H5T_STD_I64LE
                                             : H5T_IEEE_F64LE;
  const Handle dataset(H5Dcreate2(id_, name.c_str(), stored, space, H5P_DEFAULT, creation, H5P_DEFAULT),
                       path_);
}

void File::add_bare(const std::string& name, const std::string& description,
                    const std::vector<std::size_t>& shape, Type type) {
  if (!has(name)) create_dataset(name, shape, type);
  const char* words = description.c_str();
  write_attribute(Handle(H5Dopen2(id_, name.c_str(), H5P_DEFAULT), path_), "description",
                  Handle(text_type(), path_), &words, path_);
}

void File::add_axis(const std::string& name, const std::string& description, std::size_t size, Type type) {
  add_bare(name, description, {size}, type);
  checked(H5DSset_scale(Handle(H5Dopen2(id_, name.c_str(), H5P_DEFAULT), path_), name.c_str()), path_);
}

void File::add_dataset(const std::string& name, const std::string& description,
                       const std::vector<std::string>& axes, Type type) {
  std::vector<std::size_t> sizes(axes.size());
  for (std::size_t k = 0; k < axes.size(); ++k) sizes[k] = shape(axes[k])[0];
  add_bare(name, description, sizes, type);
  const Handle dataset(H5Dopen2(id_, name.c_str(), H5P_DEFAULT), path_);
  for (unsigned k = 0; k < axes.size(); ++k) {
    checked(H5DSattach_scale(dataset, Handle(H5Dopen2(id_, axes[k].c_str(), H5P_DEFAULT), path_), k), path_);
  }
}

void File::put_axis(const std::string& name, const std::string& description, std::span<const double> values,
                    Type type) {
  add_axis(name, description, values.size(), type);
  write(name, {.columns = values.size()}, values.data());
}

void File::put(const std::string& name, const std::string& description, const std::vector<std::string>& axes,
               std::span<const double> values, Type type) {
  add_dataset(name, description, axes, type);
  const Slab all = everything(shape(name));
  if (all.rows * all.columns != values.size())
    throw std::logic_error("the values do not fit the axes of " + name);
  write(name, all, values.data());
}

void File::put_texts(const std::string& name, const std::string& description, const std::string& axis,
                     const std::vector<std::string>& values) {
  add_dataset(name, description, {axis}, Type::text);
  if (shape(name)[0] != values.size()) throw std::logic_error("the values do not fit the axis of " + name);
  std::vector<const char*> pointers(values.size());
  std::ranges::transform(values, pointers.begin(), &std::string::c_str);
  checked(H5Dwrite(Handle(H5Dopen2(id_, name.c_str(), H5P_DEFAULT), path_), Handle(text_type(), path_),
                   H5S_ALL, H5S_ALL, H5P_DEFAULT, pointers.data()),
          path_);
}

void File::transfer(const std::string& name, const Slab& slab, const double* from, double* to) const {
  const Handle dataset(H5Dopen2(id_, name.c_str(), H5P_DEFAULT), path_);
  const Handle file_space(H5Dget_space(dataset), path_);
  const int dimensions = H5Sget_simple_extent_ndims(file_space);
  if (dimensions != 1 && dimensions != 2)
    throw FormatError(fmt::format("{}: {} has the wrong shape", path_.string(), name));
  const std::array<hsize_t, 2> start{slab.row, slab.column};
  const std::array<hsize_t, 2> origin{};
  const std::array<hsize_t, 2> count{slab.rows, slab.columns};
  const std::array<hsize_t, 2> room{slab.rows, std::max(slab.stride, slab.columns)};
  const int first = 2 - dimensions;
  const Handle memory_space(H5Screate_simple(dimensions, &room[first], nullptr), path_);
  if (slab.rows * slab.columns == 0) {
    H5Sselect_none(file_space);
    H5Sselect_none(memory_space);
    if (!collective_) return;
  } else {
    checked(H5Sselect_hyperslab(file_space, H5S_SELECT_SET, &start[first], nullptr, &count[first], nullptr),
            path_);
    checked(H5Sselect_hyperslab(memory_space, H5S_SELECT_SET, origin.data(), nullptr, &count[first], nullptr),
            path_);
  }
  const Handle properties(H5Pcreate(H5P_DATASET_XFER), path_);
  if (collective_) H5Pset_dxpl_mpio(properties, H5FD_MPIO_COLLECTIVE);
  // HDF5 drops to independent transfers when it must convert, so whole numbers are converted here.
  if (to == nullptr && H5Tget_class(Handle(H5Dget_type(dataset), path_)) == H5T_INTEGER) {
    std::vector<std::int64_t> whole(room[0] * room[1] + 1);
    std::transform(from, from + room[0] * room[1], whole.begin(),
                   [](double value) { return std::int64_t(value); });
    checked(H5Dwrite(dataset, H5T_NATIVE_INT64, memory_space, file_space, properties, whole.data()), path_);
  } else if (to == nullptr) {
    checked(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, memory_space, file_space, properties, from), path_);
  } else {
    checked(H5Dread(dataset, H5T_NATIVE_DOUBLE, memory_space, file_space, properties, to), path_);
  }
  // HDF5 would put off a small write until the dataset is closed, where no one hears of a failure.
  if (to == nullptr && !collective_) checked(H5Dflush(dataset), path_);
}

void File::write(const std::string& name, const Slab& slab, const double* values) {
  const double nothing = 0;  // HDF5 wants a buffer even for an empty selection
  transfer(name, slab, values != nullptr ? values : &nothing, nullptr);
}

void File::read(const std::string& name, const Slab& slab, double* values) const {
  double nothing = 0;
  transfer(name, slab, nullptr, values != nullptr ? values : &nothing);
}

std::vector<double> File::read_all(const std::string& name) const {
  const Slab all = everything(shape(name));
  std::vector<double> values(all.rows * all.columns);
  read(name, all, values.data());
  return values;
}

std::vector<std::string> File::read_texts(const std::string& name) const {
  std::vector<char*> pointers(everything(shape(name)).columns * everything(shape(name)).rows);
  checked(H5Dread(Handle(H5Dopen2(id_, name.c_str(), H5P_DEFAULT), path_), Handle(text_type(), path_),
                  H5S_ALL, H5S_ALL, H5P_DEFAULT, pointers.data()),
          path_);
  std::vector<std::string> texts;
  for (char* pointer : pointers) {
    texts.emplace_back(pointer == nullptr ? "" : pointer);
    H5free_memory(pointer);
  }
  return texts;
}

bool File::has(const std::string& name) const {
  return checked(H5Lexists(id_, name.c_str(), H5P_DEFAULT), path_) > 0;
}

std::vector<std::size_t> File::shape(const std::string& name) const {
  const Handle space(H5Dget_space(Handle(H5Dopen2(id_, name.c_str(), H5P_DEFAULT), path_)), path_);
  std::vector<hsize_t> sizes(checked(H5Sget_simple_extent_ndims(space), path_));
  H5Sget_simple_extent_dims(space, sizes.data(), nullptr);
  if (sizes.empty()) sizes.push_back(1);
  return {sizes.begin(), sizes.end()};
}

std::uint64_t File::offset_of(const std::string& name) const {
  return H5Dget_offset(Handle(H5Dopen2(id_, name.c_str(), H5P_DEFAULT), path_));
}

}  // namespace sweepsim::store
