#pragma once

#include <optional>

#include "model/faulty_links.hpp"
#include "neighbours.hpp"
#include "state.hpp"

namespace sweepsim::stepping {

/// Takes what a tile's agents send to the bars beside them. Without `neighbours`, an end bar hears its own
/// agent on both sides.
class Messages {
 public:
  Messages(const model::Problem& problem, const std::vector<model::Sent>& sends, std::size_t max_agents,
           Neighbours* neighbours);

  /// The arrays that the law is to fill. A plain workload is sent from where it lies.
  model::Arrays outbox(std::span<double> workload);
  void send();
  /// Fills in `left` and `right` of `heard`. `memory` is that of the faulty links.
  void receive(std::int64_t first_agent, const model::Stage& stage, model::Arrays memory,
               model::Heard& heard);
  /// One exchange with the neighbours that tells them nothing.
  void idle();

 private:
  const std::vector<model::Sent>& sends_;
  Neighbours* neighbours_;
  std::optional<model::FaultyLinks> faults_;
  Workspace workspace_;
  std::vector<std::span<double>> outbox_;
  std::vector<std::span<const double>> left_, right_;
  std::vector<double> to_left_, to_right_, from_left_, from_right_;
};

}  // namespace sweepsim::stepping
