#pragma once

#include <Eigen/Core>

#include "crew.hpp"
#include "footprint.hpp"
#include "store/result_file.hpp"

namespace sweepsim::run {

/// Collects the block's state at the steps that the file or the ledger needs, in a buffer of fixed size, and
/// turns it into frames. Calls that may write are collective.
class Recorder {
 public:
  /// `file` may be null.
  Recorder(const scenario::Scenario& scenario, model::Ledger& ledger, store::ResultFile* file,
           parallel::Communicator& comm);

  /// The frame at t = 0.
  void record_start(Crew& crew);

  /// Makes room for the samples due after step `from` and up to `to`. If they cannot all fit, it lowers `to`
  /// to the end of a window. The samples count only once `commit` follows.
  std::span<const stepping::Sample> plan(std::int64_t from, std::int64_t& to);
  void commit();

  /// A last frame at `time`, inside the block's next step. Unless that step `diverges`, the block takes it.
  void record_early_end(Crew& crew, double time, bool diverges);
  /// Of the frames after T_p and up to `end_time`, those from `times.lo` and before `times.hi`.
  void record_tail(Crew& crew, double end_time, field::Interval times);

  void flush();

 private:
  struct Entry {
    double time = 0;
    bool is_frame = false;
    bool ends_stripe = false;
  };

  stepping::Sample sample_in(std::size_t slot, std::int64_t step);
  void push_frame(Crew& crew, double time);
  /// Turns positions into x, and lags into work done.
  void convert(std::size_t slot, double time);
  /// Collective. For the first frames in the buffer.
  std::vector<double> imbalances(std::span<const double> times, std::span<const double> energies);

  const model::Problem& problem_;
  model::TimeGrid grid_;
  model::Ledger& ledger_;
  store::ResultFile* file_;
  parallel::Communicator& comm_;
  std::int64_t frames_;
  std::int64_t agents_;
  Footprint need_;
  Eigen::ArrayXXd positions_, workloads_, lags_;  // a column a slot
  std::vector<Entry> entries_;
  std::size_t committed_ = 0;
  std::vector<stepping::Sample> planned_;
};

}  // namespace sweepsim::run
