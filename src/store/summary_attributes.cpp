#include "summary_attributes.hpp"

namespace sweepsim::store {
namespace {

template <class SomeSummary, class Visit>
void for_each_figure(SomeSummary& summary, Visit visit) {
  visit("agents", summary.agents);
  visit("ranks", summary.ranks);
  visit("steps", summary.steps);
  visit("partition_time", summary.partition_time);
  visit("total_workload", summary.total_workload);
  visit("optimal_time", summary.optimal_time);
  visit("sweep_time", summary.sweep_time);
  visit("time_error", summary.time_error);
  visit("waiting_time", summary.waiting_time);
  visit("collision_time", summary.collision_time);
  visit("collision_agent", summary.collision_agent);
  visit("end_time", summary.end_time);
  visit("wall_seconds", summary.wall_seconds);
}

}  // namespace

Attributes to_attributes(const Summary& summary) {
  Attributes attributes{{"status", summary.status}};
  for_each_figure(summary, [&]<class Figure>(const char* name, const Figure& figure) {
    if constexpr (std::is_arithmetic_v<Figure>) {
      attributes.emplace_back(name, figure);
    } else if (figure) {
      attributes.emplace_back(name, *figure);
    }
  });
  return attributes;
}

Summary read_summary(const File& file) {
  Summary summary{.status = file.text("status")};
  for_each_figure(summary, [&]<class Figure>(const char* name, Figure& figure) {
    if constexpr (std::is_arithmetic_v<Figure>) {
      figure = Figure(file.number(name));
    } else if (file.attribute(name)) {
      figure = typename Figure::value_type(file.number(name));
    }
  });
  return summary;
}

void share(parallel::Communicator& comm, Summary& summary) {
  comm.broadcast(summary.status, 0);
  for_each_figure(summary, [&](const char* /*name*/, auto& figure) { parallel::share(comm, figure); });
}

}  // namespace sweepsim::store
