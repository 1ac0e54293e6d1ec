#include "messages.hpp"

namespace sweepsim::stepping {

Messages::Messages(const model::Problem& problem, const std::vector<model::Sent>& sends,
                   std::size_t max_agents, Neighbours* neighbours)
    : sends_(sends),
      neighbours_(sends.empty() ? nullptr : neighbours),
      workspace_(max_agents, sends.size()),
      outbox_(workspace_.take(sends.size())),
      left_(sends.size()),
      right_(sends.size()) {
  if (problem.faults.touch_messages() && !sends.empty()) faults_.emplace(problem, max_agents);
  for (auto* message : {&to_left_, &to_right_, &from_left_, &from_right_}) message->resize(sends.size());
}

model::Arrays Messages::outbox(std::span<double> workload) {
  for (std::size_t k = 0; k < outbox_.size(); ++k)
    outbox_[k] = {sends_[k].is_workload ? workload.data() : outbox_[k].data(), workload.size()};
  return outbox_;
}

void Messages::send() {
  for (std::size_t k = 0; k < outbox_.size(); ++k) {
    from_left_[k] = to_left_[k] = outbox_[k].front();
    from_right_[k] = to_right_[k] = outbox_[k].back();
  }
  if (neighbours_ != nullptr)
    neighbours_->start_exchange(to_left_.data(), to_right_.data(), from_left_.data(), from_right_.data(),
                                outbox_.size());
}

void Messages::receive(std::int64_t first_agent, const model::Stage& stage, model::Arrays memory,
                       model::Heard& heard) {
  if (neighbours_ != nullptr) neighbours_->finish_exchange();
  for (std::size_t k = 0; k < outbox_.size(); ++k) {
    const std::span with_neighbours(outbox_[k].data() - 1, outbox_[k].size() + 2);
    with_neighbours.front() = from_left_[k];
    with_neighbours.back() = from_right_[k];
    left_[k] = with_neighbours.first(with_neighbours.size() - 1);
    right_[k] = with_neighbours.subspan(1);
  }
  if (faults_) faults_->disturb(first_agent, stage, memory, left_, right_);
  heard.left = left_;
  heard.right = right_;
}

void Messages::idle() {
  if (neighbours_ != nullptr)
    neighbours_->exchange(to_left_.data(), to_right_.data(), from_left_.data(), from_right_.data(),
                          outbox_.size());
}

}  // namespace sweepsim::stepping
