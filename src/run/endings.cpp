#include "integrals/survey.hpp"
#include "parallel/exact_sums.hpp"
#include "parallel/watchdog.hpp"
#include "simulation.hpp"
#include "store/summary_attributes.hpp"
#include "theory/envelope.hpp"

namespace sweepsim::run {
namespace {

void add_stripes(store::File& file, const model::TimeGrid& grid, std::int64_t stripes,
                 std::vector<double> starts) {
  std::vector<double> numbers;
  std::vector<double> ends;
  for (std::int64_t k = 0; k < stripes; ++k) {
    numbers.push_back(double(k));
    ends.push_back(grid.time(grid.end_of_part(k, stripes)));
  }
  starts.resize(stripes, std::numeric_limits<double>::quiet_NaN());
  file.put_axis("stripe", "stripe, from the bottom", numbers, store::Type::whole);
  file.put("stripe_end", "when the bars leave each stripe", {"stripe"}, ends);
  file.put("stripe_start", "when the sweep of each stripe may begin", {"stripe"}, starts);
}

void add_envelope(store::File& file, const scenario::Scenario& scenario, const store::Timeline& timeline) {
  std::vector<double> values = timeline.times;
  const theory::Envelope envelope(scenario.problem, scenario.density_bounds, timeline.first_energy);
  if (!envelope.obstacle().empty()) return;
  for (double& value : values) value = envelope(value);
  file.put("envelope", "the corrected bound on the square root of the energy", {"time"}, values);
}

}  // namespace

/// Also settles the summary's wall time, which is the same on every rank.
store::ResultFile::Finish Simulation::finishing(Summary& summary) {
  summary.agents = problem_.agents;
  summary.ranks = comm_.size();
  summary.partition_time = problem_.partition_time();
  summary.optimal_time = problem_.optimal_time(summary.total_workload);
  if (summary.sweep_time) summary.time_error = *summary.sweep_time - summary.optimal_time;
  summary.wall_seconds = earlier_seconds_ + options_.clock.seconds();
  comm_.all_reduce({&summary.wall_seconds, 1}, parallel::Reduce::max);
  return [this, summary](store::File& file, const store::Timeline& timeline) {
    for (const auto& [name, value] : store::to_attributes(summary)) file.set(name, value);
    if (ledger_->stripes() > 0) add_stripes(file, grid_, ledger_->stripes(), ledger_->starts());
    if (handover_) add_handover(file);
    add_envelope(file, scenario_, timeline);
  };
}

Summary Simulation::complete() {
  if (ledger_->stripes() > 0) recorder_->flush();  // closes the last stripes
  double* workload = crew_->column(stepping::workload_column);
  double* lag = crew_->column(stepping::lag_column);
  std::vector<double> finish_times(agents_.count);
  std::array<double, 2> latest{};  // with and without waiting for bars
  const auto find_ends = [&](const model::Ledger& ledger, const double* work, const double* lags) {
    latest[1] = ledger.end_without_waiting(work);
    ledger.finish_times(work, lags, finish_times.data());
    latest[0] = std::ranges::max(finish_times);
    comm_.all_reduce(latest, parallel::Reduce::max);
  };
  double tail_from = 0;
  if (loss_ && !handover_) {
    // The frames before so late a loss are spaced by the time at which the heirs will finish.
    model::Ledger later = *ledger_;
    std::vector<double> workloads(workload, workload + agents_.count);
    std::vector<double> lags(lag, lag + agents_.count);
    const double unswept = pass_on_work(later, workloads.data(), lags.data());
    if (unswept > 0) {
      find_ends(later, workloads.data(), lags.data());
      recorder_->record_tail(*crew_, latest[0],
                             {0, tail_from = std::nextafter(loss_->time, field::infinity)});
      recorder_->flush();
      handover_ = {pass_on_work(*ledger_, workload, lag), crew_->strip_of(loss_->agent)};
    }
  }
  find_ends(*ledger_, workload, lag);
  const double sweep_time = latest[0];
  const double total =
      parallel::exact_moments(comm_, {{workload, finish_times.size()}}, problem_.agents)[0].sum;
  Summary summary{.status = "completed",
                  .steps = grid_.steps(),
                  .total_workload = total,
                  .sweep_time = sweep_time,
                  .end_time = sweep_time,
                  .waiting_time = std::max(0.0, sweep_time - latest[1])};
  if (file_) {
    recorder_->record_tail(*crew_, sweep_time, {tail_from, field::infinity});
    recorder_->flush();
    file_->write_by_agent("final_workload", workload);
    file_->write_by_agent("finish_time", finish_times.data());
  }
  const auto finish = finishing(summary);
  if (file_) file_->publish(finish);
  return summary;
}

Summary Simulation::unfinished(const std::string& status, double time) {
  if (file_) {
    const std::vector<double> unknown(agents_.count, std::numeric_limits<double>::quiet_NaN());
    file_->write_by_agent("final_workload", unknown.data());
    file_->write_by_agent("finish_time", unknown.data());
  }
  const parallel::Waiting waiting(parallel::Waiting::set_up);
  double total = comm_.is_root() ? field::total_workload(problem_.terrain).value : 0;
  comm_.all_reduce({&total, 1}, parallel::Reduce::max);
  return {.status = status, .steps = crew_->step(), .total_workload = total, .end_time = time};
}

Summary Simulation::end_early(double time) {
  // Of the ranks that met it at that very time, the one with the lowest agent speaks.
  const model::EarlyEnd mine = crew_->block().early_end();
  double negated_agent = mine.time == time ? -double(mine.agent) : -field::infinity;
  comm_.all_reduce({&negated_agent, 1}, parallel::Reduce::max);
  const auto agent = std::int64_t(-negated_agent);
  const bool speaks = mine.time == time && mine.agent == agent;
  std::array details{speaks ? double(mine.step) : 0, speaks ? double(mine.diverged) : 0};
  comm_.all_reduce(details, parallel::Reduce::max);
  auto step = std::int64_t(details[0]);
  const bool diverged = details[1] > 0;

  // The other ranks have run past it, so all take the batch again up to that step.
  if (file_) {
    crew_->block().rewind();
    crew_->advance(step, recorder_->plan(crew_->step(), step));
    recorder_->commit();
    recorder_->record_early_end(*crew_, time, diverged);
    recorder_->flush();
  }
  Summary summary = unfinished(diverged ? "diverged" : "collision", time);
  summary.steps = step + 1;
  if (!diverged) {
    summary.collision_time = time;
    summary.collision_agent = agent + (handover_ && agent >= loss_->agent ? 2 : 1);
  }
  const auto finish = finishing(summary);
  if (file_) file_->publish(finish);
  return summary;
}

Summary Simulation::stop() {
  if (file_) checkpoint();
  Summary summary = unfinished("stopped", grid_.time(crew_->step()));
  const auto finish = finishing(summary);
  if (file_) file_->set_aside(!attempt_.holds_a_result, finish);
  return summary;
}

}  // namespace sweepsim::run
