#include "chain_sums.hpp"

#include "base/limbs.hpp"

namespace sweepsim::stepping {

ChainSums::ChainSums(const std::vector<model::ChainSum>& sums, std::size_t max_agents)
    : workspace_(max_agents, 2 * sums.size()),
      terms_(workspace_.take(sums.size())),
      to_the_left_(workspace_.take(sums.size())),
      heard_(sums.size()),
      running_(Limbs::count * sums.size()),
      of_all_(running_.size()),
      totals_(sums.size()) {
  for (const model::ChainSum& sum : sums) scales_.push_back(Limbs::scale_for(sum.largest_term));
}

model::Arrays ChainSums::terms(std::size_t agents) {
  for (std::span<double>& array : terms_) resize(array, agents);
  return terms_;
}

void ChainSums::add(model::Heard& heard) {
  for (std::size_t k = 0; k < scales_.size(); ++k) {
    const double unit = 1 / scales_[k];
    Limbs sum = Limbs::at(&running_[Limbs::count * k]);
    resize(to_the_left_[k], terms_[k].size() + 1);
    to_the_left_[k][0] = sum.value() * unit;
    for (std::size_t i = 0; i < terms_[k].size(); ++i) {
      sum += Limbs::of(terms_[k][i] * scales_[k]);
      to_the_left_[k][i + 1] = sum.value() * unit;
    }
    sum.store(&running_[Limbs::count * k]);
    heard_[k] = to_the_left_[k];
  }
  heard.sum_left = heard_;
  heard.sum_of_all = totals_;
}

void ChainSums::begin_second_pass(Neighbours& neighbours) {
  neighbours.pass_along(running_, of_all_);
  for (std::size_t k = 0; k < scales_.size(); ++k)
    totals_[k] = Limbs::at(&of_all_[Limbs::count * k]).value() / scales_[k];
}

}  // namespace sweepsim::stepping
