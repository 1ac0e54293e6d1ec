#include "undo_log.hpp"

#include <fstream>

#include "layout.hpp"
#include "sweepsim/store/disk.hpp"

// The log is a series of records: an offset, a length, and that many bytes. The last ends where the file
// ends.

namespace sweepsim::store {
namespace {

using Range = std::array<std::uint64_t, 2>;

}  // namespace

void save_structure(const std::filesystem::path& file, const std::filesystem::path& log) {
  std::vector<std::pair<std::uint64_t, std::uint64_t>> values{{file_size(file), 0}};
  {
    const File result = File::open(file, false);
    for (const char* name : frame_datasets) values.push_back(result.extent(name));
    for (const char* name : agent_datasets) values.push_back(result.extent(name));
  }
  std::ranges::sort(values);
  const std::filesystem::path draft = beside(log, ".new");
  std::ifstream in(file, std::ios::binary);
  std::ofstream out(draft, std::ios::binary);
  std::uint64_t from = 0;
  for (const auto& [offset, size] : values) {
    const Range range{from, offset - from};
    std::string bytes(range[1], '\0');
    in.seekg(std::streamoff(from)).read(bytes.data(), std::streamsize(bytes.size()));
    out.write(reinterpret_cast<const char*>(range.data()), sizeof range) << bytes;
    from = offset + size;
  }
  out.close();
  if (!in || !out) fail_on_disk(draft, errno);
  replace_file(draft, log, true);
}

void restore_structure(const std::filesystem::path& file, const std::filesystem::path& log) {
  std::ifstream in(log, std::ios::binary);
  if (!in || !exists(file)) return;
  std::fstream out(file, std::ios::binary | std::ios::in | std::ios::out);
  const std::uint64_t size = file_size(file);
  std::uint64_t end = size;
  for (Range range{}; in.read(reinterpret_cast<char*>(range.data()), sizeof range);) {
    if (range[0] > size || range[1] > size - range[0]) return;
    std::string bytes(range[1], '\0');
    if (!in.read(bytes.data(), std::streamsize(bytes.size()))) return;
    out.seekp(std::streamoff(range[0])) << bytes;
    end = range[0] + range[1];
  }
  out.close();
  if (!out) fail_on_disk(file, errno);
  resize_file(file, end);
}

}  // namespace sweepsim::store
