#include <deque>
#include <stdexcept>

#include "laws.hpp"

namespace sweepsim::model {
namespace {

struct Entry {
  LawSpec spec;
  LawInfo info;  ///< as programs outside the library see it
  bool yields = false;
};

Entry entry_for(const LawSpec& spec, bool yields = false) {
  return {spec,
          {.name = spec.name,
           .continuous = spec.steers_at_every_stage,
           .needs_gain = spec.takes("gain"),
           .needs_followed_walls = spec.needs_followed_walls,
           .sweeps_by_stripes = spec.sweeps_by_stripes,
           .own_step = spec.own_step},
          yields};
}

std::deque<Entry>& registry() {
  static std::deque<Entry> laws{entry_for(dsca_law()),        entry_for(balanced_law()),
                                entry_for(static_law()),      entry_for(stripes_law()),
                                entry_for(oracle_law()),      entry_for(relay_law(), true),
                                entry_for(custom_law(), true)};
  return laws;
}

const Entry& entry_named(const std::string& name) {
  const auto found =
      std::ranges::find_if(registry(), [&](const Entry& entry) { return entry.spec.name == name; });
  if (found == registry().end()) throw std::invalid_argument("no law is named " + name);
  return *found;
}

}  // namespace

void add_law(const LawSpec& law) {
  // Programs were free to take the names that came after the first release, and theirs still win.
  std::erase_if(registry(), [&](const Entry& entry) { return entry.yields && entry.spec.name == law.name; });
  if (std::ranges::count(law_names(), law.name) > 0)
    throw std::invalid_argument("a law needs a new name: " + law.name);
  registry().push_back(entry_for(law));
}

void register_law(LawInfo law) {
  if (law.channels < 0 || law.channels > max_channels || law.memory < 0 || !law.make)
    throw std::invalid_argument("a law needs a maker and at most three channels: " + law.name);
  add_law(plugged_in(law));
  registry().back().info = std::move(law);
}

std::vector<std::string> law_names() {
  std::vector<std::string> names;
  for (const Entry& entry : registry()) names.push_back(entry.spec.name);
  return names;
}

const LawInfo& law_named(const std::string& name) { return entry_named(name).info; }
const LawSpec& law_spec(const std::string& name) { return entry_named(name).spec; }
const LawSpec& papers_law() { return law_spec("dsca"); }
const LawSpec& robust_law() { return law_spec("balanced"); }
const LawSpec& written_law() { return law_spec("custom"); }

}  // namespace sweepsim::model
