#include "profile.hpp"

namespace sweepsim::run {

std::vector<std::pair<std::string, Spread>> Profile::over_ranks(double total) const {
  std::vector<std::pair<std::string, Spread>> parts;
  if (!enabled_) return parts;
  for (const auto& [name, seconds] : {std::pair{"setup", setup},
                                      {"integrals", integrals},
                                      {"stepping", total - setup - integrals - waiting - output},
                                      {"waiting", waiting},
                                      {"output", output}}) {
    std::array extremes{-seconds, seconds};
    double sum = seconds;
    comm_.all_reduce(extremes, parallel::Reduce::max);
    comm_.all_reduce({&sum, 1}, parallel::Reduce::sum);
    parts.push_back({name, {-extremes[0], sum / comm_.size(), extremes[1]}});
  }
  return parts;
}

}  // namespace sweepsim::run
