#include "chain_sums.hpp"

#include "base/limbs.hpp"

namespace sweepsim::stepping {
namespace {

SWEEPSIM_VECTORISED void add_terms(std::span<const double> terms, double scale, double* limbs) {
  double high = limbs[0];
  double middle = limbs[1];
  double low = limbs[2];
  const double* term = terms.data();
#pragma omp simd reduction(+ : high, middle, low)
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const Limbs split = Limbs::of(term[i] * scale);
    high += split.high;
    middle += split.middle;
    low += split.low;
  }
  Limbs{high, middle, low}.store(limbs);
}

bool lasts(const model::ChainSum& sum) { return sum.is_kept_by_bars || sum.is_kept_by_agents; }

}  // namespace

ChainSums::ChainSums(std::vector<model::ChainSum> sums, std::size_t agents)
    : sums_(std::move(sums)),
      workspace_(std::min(agents, model::max_row), sums_.size()),
      terms_(sums_.size()),
      to_the_left_(workspace_.take(sums_.size())),
      heard_(sums_.size()),
      own_(Limbs::count * sums_.size()),
      of_all_(own_.size()),
      running_(own_.size()),
      totals_(sums_.size()) {
  for (const model::ChainSum& sum : sums_) {
    rounds_ = std::max(rounds_, sum.round + 1);
    scales_.push_back(Limbs::scale_for(sum.largest_term));
    all_terms_.emplace_back((lasts(sum) ? agents : std::min(agents, model::max_row)) + field::padding);
  }
}

std::int64_t ChainSums::arrays(const std::vector<model::ChainSum>& sums) {
  return std::ranges::count_if(sums, lasts);
}

void ChainSums::begin_round(int round) {
  round_ = round;
  std::ranges::fill(own_, 0);
}

model::Arrays ChainSums::terms(std::size_t first, std::size_t count) {
  for (std::size_t k = 0; k < sums_.size(); ++k)
    terms_[k] = {&all_terms_[k][lasts(sums_[k]) ? first : 0], count};
  return terms_;
}

void ChainSums::add() {
  for (std::size_t k = 0; k < sums_.size(); ++k) {
    if (sums_[k].round == round_) add_terms(terms_[k], scales_[k], &own_[Limbs::count * k]);
  }
}

void ChainSums::end_round(Neighbours& neighbours) {
  neighbours.pass_along(own_, of_all_);
  for (std::size_t k = 0; k < sums_.size(); ++k) {
    if (sums_[k].round != round_) continue;
    Limbs::at(&own_[Limbs::count * k]).store(&running_[Limbs::count * k]);
    totals_[k] = Limbs::at(&of_all_[Limbs::count * k]).value() / scales_[k];
  }
}

void ChainSums::tell(std::size_t first, std::size_t count, model::Heard& heard) {
  for (std::size_t k = 0; k < sums_.size(); ++k) {
    if (!sums_[k].is_kept_by_bars) continue;
    const double scale = scales_[k];
    const double unit = 1 / scale;
    const double* term = &all_terms_[k][first];
    double* left = to_the_left_[k].data();
    Limbs sum = Limbs::at(&running_[Limbs::count * k]);
    left[0] = sum.value() * unit;
    for (std::size_t i = 0; i < count; ++i) {
      sum += Limbs::of(term[i] * scale);
      left[i + 1] = sum.value() * unit;
    }
    sum.store(&running_[Limbs::count * k]);
    heard_[k] = {left, count + 1};
  }
  heard.sum_left = heard_;
  heard.sum_of_all = totals_;
}

}  // namespace sweepsim::stepping
