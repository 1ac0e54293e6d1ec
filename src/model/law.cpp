#include "sweepsim/model/law.hpp"

#include <deque>
#include <stdexcept>

#include "laws/laws.hpp"

namespace sweepsim::model {
namespace {

std::deque<LawInfo>& registry() {
  static std::deque<LawInfo> laws = built_in_laws();
  return laws;
}

}  // namespace

void register_law(LawInfo law) {
  if (law.channels < 0 || law.channels > max_channels || law.memory < 0 || !law.make ||
      std::ranges::count(registry(), law.name, &LawInfo::name) > 0) {
    throw std::invalid_argument("a law needs a new name, a maker and at most three channels: " + law.name);
  }
  registry().push_back(std::move(law));
}

std::vector<std::string> law_names() {
  std::vector<std::string> names;
  for (const LawInfo& law : registry()) names.push_back(law.name);
  return names;
}

const LawInfo& law_named(const std::string& name) {
  const auto found = std::ranges::find(registry(), name, &LawInfo::name);
  if (found == registry().end()) throw std::invalid_argument("no law is named " + name);
  return *found;
}

}  // namespace sweepsim::model
