#include "atlas.hpp"

namespace sweepsim::field {

Atlas::Atlas(Encloser encloser, const std::vector<Point>& grids, std::size_t boxes)
    : encloser_(std::move(encloser)),
      boxes_(1, {{infinity, infinity}, {}}),
      slots_(grids.empty() ? 0 : 16 * std::bit_ceil(boxes)) {
  for (const Point spacing : grids) grids_.push_back({spacing});
  boxes_.reserve(grids.empty() ? 1 : boxes);
  pages_.reserve(boxes_.capacity());
  pages_.emplace_back();
  followers_.resize(boxes_.capacity());
}

std::size_t Atlas::page_of(const Box& box) {
  std::uint64_t hash = 0;
  for (const double side : {box.x.lo, box.x.hi, box.y.lo, box.y.hi})
    hash = std::rotl(hash ^ std::bit_cast<std::uint64_t>(side), 32) * 0x9e3779b97f4a7c15;
  std::uint32_t& page = slots_[(hash >> 40) & (slots_.size() - 1)];
  if (boxes_[page] == box) return page;
  newest_ = (newest_ + 1) % boxes_.capacity();
  if (newest_ == boxes_.size()) {
    boxes_.emplace_back();
    pages_.emplace_back();
  }
  boxes_[newest_] = box;
  pages_[newest_] = encloser_.enclose(box.x, box.y);
  return page = std::uint32_t(newest_);
}

}  // namespace sweepsim::field
