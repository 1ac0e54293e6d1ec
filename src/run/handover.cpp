// What a run does when an agent is lost.
#include "simulation.hpp"

namespace sweepsim::run {

double Simulation::pass_on_work(model::Ledger& ledger, double* workload, double* lag) {
  std::vector<double> unswept = ledger.unswept(*loss_, workload, lag);
  comm_.all_reduce(unswept, parallel::Reduce::max);
  ledger.hand_over(*loss_, unswept, workload, lag);
  for (std::int64_t stripe = 0; stripe + 1 < std::ssize(ledger.starts()) && unswept.back() > 0; ++stripe) {
    double& next_start = ledger.starts()[stripe + 1];
    if (next_start <= loss_->time) continue;
    next_start = std::max(loss_->time, ledger.end_of(stripe, lag));
    comm_.all_reduce({&next_start, 1}, parallel::Reduce::max);
  }
  return unswept.back();
}

void Simulation::hand_over() {
  recorder_->flush();
  const double unswept =
      pass_on_work(*ledger_, crew_->column(stepping::workload_column), crew_->column(stepping::lag_column));
  handover_ = {unswept, crew_->strip_of(loss_->agent)};
  crew_->close_ranks(*loss_, false);
}

void Simulation::add_handover(store::File& file) const {
  const double y = grid_.height(loss_->time);
  const field::Chart chart = problem_.terrain.region.chart(y);
  file.set("lost_agent", loss_->agent + 1);
  file.set("handover_time", loss_->time);
  file.set("handover_y", y);
  std::array<std::vector<double>, 4> columns;
  auto& [heirs, inherited, from, to] = columns;
  const field::Interval strip = handover_->strip;
  const double joint = chart.x(std::lerp(strip.lo, strip.hi, loss_->left_share));
  for (const std::int64_t heir : {loss_->agent - 1, loss_->agent + 1}) {
    if (heir < 0 || heir >= problem_.agents) continue;
    heirs.push_back(double(heir + 1));
    inherited.push_back(loss_->share_of(heir) * handover_->unswept);
    from.push_back(heir < loss_->agent ? chart.x(strip.lo) : joint);
    to.push_back(heir < loss_->agent ? joint : chart.x(strip.hi));
  }
  file.put_axis("heir", "agent that took over from the lost one", heirs, store::Type::whole);
  file.put("inherited_workload", "the lost agent's unswept work that each took", {"heir"}, inherited);
  file.put("inherited_from_x", "left end of its part of the lost strip, at handover_y", {"heir"}, from);
  file.put("inherited_to_x", "right end of that part", {"heir"}, to);
}

}  // namespace sweepsim::run
