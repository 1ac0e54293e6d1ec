#pragma once

#include <array>
#include <memory>

#include "draft.hpp"
#include "ground/picture.hpp"
#include "scenario/scenario.hpp"

namespace sweepsim::store {

/// Where the values that the ranks write lie in a run's file. Checkpoints rely on these places.
class Placement {
 public:
  static constexpr std::array frame_datasets{"time", "y", "energy", "imbalance", "x", "workload", "swept"};
  static constexpr std::array agent_datasets{"agent", "boundary", "sweep_rate", "final_workload",
                                             "finish_time"};

  /// With room for `frames`, and no gaps.
  Placement(std::int64_t agents, std::size_t frames);

  /// Only the first `frames`, where they are.
  [[nodiscard]] Placement shortened(std::size_t frames) const;
  /// With `workload` and `swept` moved down to follow `x`.
  [[nodiscard]] Placement packed() const;

  [[nodiscard]] const std::vector<Placed>& datasets() const { return datasets_; }
  [[nodiscard]] const Placed& operator[](std::string_view name) const { return datasets_[index_of(name)]; }
  [[nodiscard]] std::size_t frames() const { return (*this)["time"].shape[0]; }

  /// The checksums' key for a dataset's value, counted row by row.
  [[nodiscard]] std::uint64_t key(std::string_view name, std::uint64_t index) const;
  /// The values of the frames from `first` and before `end`.
  [[nodiscard]] std::vector<KeyedExtent> frame_values(std::size_t first, std::size_t end) const;
  [[nodiscard]] KeyedExtent values_of(std::string_view name) const;

 private:
  [[nodiscard]] std::size_t index_of(std::string_view name) const;

  std::vector<Placed> datasets_;
};

/// The structure of a run's file, complete but for the placed values and the summary.
std::unique_ptr<Draft> draft_run(const std::filesystem::path& path, const scenario::Scenario& scenario,
                                 const field::DensityPicture& picture, const Placement& placement);

}  // namespace sweepsim::store
