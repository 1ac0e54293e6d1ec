#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "sweepsim/error.hpp"

namespace sweepsim::store {

inline constexpr std::int64_t format_version = 1;

using Attribute = std::variant<std::int64_t, double, std::string>;
using Attributes = std::vector<std::pair<std::string, Attribute>>;

enum class Type : std::uint8_t { real, whole, text };

/// A rectangle of a dataset. A one-dimensional dataset is a single row.
struct Slab {
  std::size_t column = 0;
  std::size_t columns = 0;
  std::size_t row = 0;
  std::size_t rows = 1;
  std::size_t stride = 0;  ///< between rows in memory; 0 if they are adjacent
};

/// The system has read a file, but HDF5 or sweepsim cannot make sense of it.
class FormatError : public IoError {
 public:
  using IoError::IoError;
};

/// A flat HDF5 file with contiguous datasets. Every failure is an IoError that names it. New files are
/// `Draft`s, and all ranks reach one through a `SharedFile`.
class File {
 public:
  /// For reading, on one rank.
  static File open(const std::filesystem::path& path);

  /// Takes over HDF5's `id`.
  File(std::int64_t id, std::filesystem::path path, bool collective = false);
  File(File&& other) noexcept;
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  File& operator=(File&&) = delete;
  /// Ignores errors; call `close` to see them.
  ~File();
  void close();
  /// Empties HDF5's and MPI's buffers.
  void flush();

  void set(const std::string& name, const Attribute& value);
  /// Stores text inside the checksummed header, at the price that h5py shows it as bytes.
  void set_guarded(const std::string& name, const std::string& text);
  [[nodiscard]] std::optional<Attribute> attribute(const std::string& name) const;
  /// These fail if the attribute is absent.
  [[nodiscard]] std::string text(const std::string& name) const;
  [[nodiscard]] double number(const std::string& name) const;

  /// These reserve the space at once, so that writing numbers later changes no structure.
  void add_bare(const std::string& name, const std::string& description,
                const std::vector<std::size_t>& shape, Type type = Type::real);
  void add_axis(const std::string& name, const std::string& description, std::size_t size,
                Type type = Type::real);
  void add_dataset(const std::string& name, const std::string& description,
                   const std::vector<std::string>& axes, Type type = Type::real);
  /// Add and fill in one call. The values of a two-dimensional dataset go row by row.
  void put_axis(const std::string& name, const std::string& description, std::span<const double> values,
                Type type = Type::real);
  void put(const std::string& name, const std::string& description, const std::vector<std::string>& axes,
           std::span<const double> values, Type type = Type::real);
  void put_texts(const std::string& name, const std::string& description, const std::string& axis,
                 const std::vector<std::string>& values);

  void write(const std::string& name, const Slab& slab, const double* values);
  void read(const std::string& name, const Slab& slab, double* values) const;
  [[nodiscard]] std::vector<double> read_all(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> read_texts(const std::string& name) const;

  [[nodiscard]] bool has(const std::string& name) const;
  [[nodiscard]] std::vector<std::size_t> shape(const std::string& name) const;
  /// Where a dataset's values begin, in bytes.
  [[nodiscard]] std::uint64_t offset_of(const std::string& name) const;
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 protected:
  [[nodiscard]] std::int64_t id() const { return id_; }
  void create_dataset(const std::string& name, const std::vector<std::size_t>& shape, Type type);

 private:
  void transfer(const std::string& name, const Slab& slab, const double* from, double* to) const;

  std::int64_t id_;
  std::filesystem::path path_;
  bool collective_;
};

}  // namespace sweepsim::store
