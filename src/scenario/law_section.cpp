#include <fmt/format.h>

#include "base/text.hpp"
#include "model/laws/formula_law.hpp"
#include "sections.hpp"
#include "theory/response.hpp"

namespace sweepsim::scenario {
namespace {

using model::FormulaLaw;

constexpr const char* speed_key = "law.u";

/// The names under a table's key, which must be free for a formula to use.
std::vector<std::string> names_under(const Settings& settings, const std::string& table,
                                     const std::vector<std::string>& taken) {
  std::vector<std::string> names = settings.names_under(table);
  for (const std::string& name : names) {
    if (!field::is_name(name))
      settings.fail(table + name, "a formula cannot name this; use letters, digits and _, from a letter on");
    if (field::is_built_in(name) || std::ranges::count(taken, name) > 0)
      settings.fail(table + name,
                    fmt::format("{} already has a meaning in a law; choose another name", name));
  }
  return names;
}

void question_unused(const Settings& settings, const field::Vocabulary& vocabulary, Scenario& scenario) {
  const std::vector<std::string> used(vocabulary.used.begin(), vocabulary.used.end());
  for (const auto& [name, value] : vocabulary.constants) {
    if (vocabulary.used.contains(name)) continue;
    const std::string key = parameter_table + name;
    if (!settings.is_in_file(key)) {
      settings.fail(
          key, used.empty() ? "the law has no parameters; name this one in a formula first"
                            : fmt::format("the law has no such parameter; it has {}", fmt::join(used, ", ")));
    }
    scenario.warnings.push_back(settings.about(key, "no formula names it, so it has no effect"));
  }
}

}  // namespace

void read_law(Settings& settings, Scenario& scenario) {
  settings.require(speed_key, "\"m_right - m_left\" (the speed of a bar)");
  auto law = std::make_shared<FormulaLaw>();
  law->states = names_under(settings, state_table, law->variables());
  if (law->states.size() > FormulaLaw::max_states) {
    settings.fail(state_table + law->states.back(),
                  fmt::format("the law has {} states, and the limit is {}; use fewer", law->states.size(),
                              FormulaLaw::max_states));
  }
  field::Vocabulary vocabulary{.variables = law->variables()};
  for (const std::string& name : names_under(settings, parameter_table, vocabulary.variables))
    vocabulary.constants[name] = settings.real(parameter_table + name, Sign::any);

  std::vector<std::string> keys{speed_key};
  for (const std::string& name : law->states) keys.push_back(state_table + name);
  for (const std::string& key : keys) law->rates.push_back(settings.formula(key, vocabulary));
  question_unused(settings, vocabulary, scenario);
  scenario.problem.formulas = law;
  for (std::size_t k = 0; k < keys.size(); ++k) {
    if (!theory::is_finite_at_start(scenario.problem, law->rates[k])) {
      settings.fail(keys[k],
                    "it is not a finite number at the start, when t, y and every state are 0; guard its "
                    "divisions, roots and logarithms");
    }
  }
}

}  // namespace sweepsim::scenario
