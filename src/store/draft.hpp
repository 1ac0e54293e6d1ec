#pragma once

#include "bulk.hpp"
#include "file.hpp"

namespace sweepsim::store {

/// A dataset whose values have a given place in the file, and are written apart from its structure.
struct Placed {
  std::string name;
  std::vector<std::size_t> shape;
  std::uint64_t offset = 0;
  Type type = Type::real;

  [[nodiscard]] Extent extent() const;
};

/// The structure of a new file, which one rank makes in memory. HDF5 thus never meets a full disk or a lock
/// while it changes a structure, and a structure can be put round values that are on the disk already.
class Draft : public File {
 public:
  /// Placed datasets lie at this offset or later.
  static constexpr std::uint64_t head_bytes = 36 << 10;

  /// Marked as sweepsim's, of this `kind`. `placed` rises in offset; `add_bare` and the like then only
  /// describe those datasets.
  Draft(const std::filesystem::path& path, const std::string& kind, const std::vector<Placed>& placed = {});
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft();

  /// Ends all changes, and returns the size of the whole file.
  std::uint64_t finish();
  /// Writes everything but the placed values and the gaps between them. It never shortens the file.
  void save(const Descriptor& file);

 private:
  Draft(Descriptor memory, const std::string& kind, const std::vector<Placed>& placed);
  void skip_to(std::uint64_t offset);
  void release_gaps();

  Descriptor memory_;
  std::vector<std::int64_t> gaps_;  // nameless datasets, which keep HDF5 out of the gaps
  Extent values_;
};

}  // namespace sweepsim::store
