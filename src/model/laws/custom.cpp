#include "formula/evaluator.hpp"
#include "formula_law.hpp"
#include "laws.hpp"

namespace sweepsim::model {
namespace {

using Input = FormulaLaw::Input;

/// What each agent must tell its neighbours. Rates are known beforehand, unless faults can hide a change.
std::vector<Input> told(const Problem& problem) {
  std::vector<Input> inputs{Input::m};
  const bool rate_is_news = problem.faults.touch_messages() && problem.faults.rate_agent >= 0;
  for (const Input input : {Input::line, Input::width, Input::rate}) {
    if (problem.formulas->reads(input) && (input != Input::rate || rate_is_news)) inputs.push_back(input);
  }
  return inputs;
}

/// Evaluates the scenario's formulas for a row of bars at a time.
class Custom final : public Steering {
 public:
  explicit Custom(const Problem& problem)
      : law_(*problem.formulas),
        region_(problem.terrain.region),
        told_(told(problem)),
        reads_x_(law_.reads(Input::x)),
        arrays_(law_.y()) {
    for (const field::Formula& formula : law_.rates) evaluators_.emplace_back(formula, arrays_.size());
  }

  void report(const Row& row, const Stage& stage, Arrays sent) override {
    for (std::size_t k = 1; k < told_.size(); ++k) {
      if (told_[k] == Input::width) {
        find_widths(row, stage.y, sent[k]);
      } else {
        std::ranges::copy(told_[k] == Input::line ? row.line : row.rate, sent[k].begin());
      }
    }
  }

  void steer(const Row& row, const Stage& stage, const Heard& heard, const Rates& rates) override {
    if (reads_x_) {
      const field::Chart chart = region_.chart(stage.y);
      std::ranges::transform(row.position(), x_.begin(), [=](double position) { return chart.x(position); });
    }
    std::ranges::fill(arrays_, x_.data());
    arrays_[Input::bar] = row.bar.data();
    arrays_[Input::rate] = row.rate_left.data();
    arrays_[Input::rate + 1] = row.rate_right.data();
    for (std::size_t k = 0; k < told_.size(); ++k) {
      arrays_[told_[k]] = heard.left[k].data();
      arrays_[told_[k] + 1] = heard.right[k].data();
    }
    for (std::size_t k = 0; k < row.state.size(); ++k) arrays_[Input::first_state + k] = row.state[k].data();
    for (std::size_t k = 0; k < evaluators_.size(); ++k) {
      evaluators_[k].set(law_.y(), stage.y);
      evaluators_[k].set(law_.t(), stage.time);
      evaluators_[k].run(arrays_, row.bars(), (k == 0 ? rates.speed : rates.state[k - 1]).data());
    }
  }

 private:
  /// Within a step, the row's outer positions do not keep up with the walls.
  void find_widths(const Row& row, double y, std::span<double> widths) const {
    const std::span position = row.position();
    const double scale = region_.chart(y).scale;
    for (std::size_t i = 0; i < widths.size(); ++i) widths[i] = scale * (position[i + 1] - position[i]);
    if (region_.follow_walls || row.agents() == 0) return;
    if (row.strips.starts_at_wall) widths.front() = position[1] - region_.left(y);
    if (row.strips.ends_at_wall) widths.back() = region_.right(y) - position[row.agents() - 1];
  }

  const FormulaLaw& law_;
  const field::Region& region_;
  std::vector<Input> told_;
  bool reads_x_;
  std::vector<field::Evaluator> evaluators_;
  std::vector<const double*> arrays_;
  field::Buffer x_ = field::Buffer(max_row + 1 + field::padding);
};

Declaration declare_custom(const Problem& problem) {
  const FormulaLaw& law = *problem.formulas;
  Declaration declared{.state = law.states,
                       .reports_what_it_senses = law.reads(Input::line),
                       .steers_blind = !law.reads(Input::line) && !law.reads(Input::bar)};
  for (const Input input : told(problem))
    declared.sends.push_back({FormulaLaw::inputs.at(input), input == Input::m});
  return declared;
}

}  // namespace

std::vector<std::string> FormulaLaw::variables() const {
  std::vector<std::string> names(inputs.begin(), inputs.end());
  names.insert(names.end(), states.begin(), states.end());
  names.insert(names.end(), {"y", "t"});
  return names;
}

bool FormulaLaw::reads(std::size_t variable) const {
  const auto is_it = [&](const field::Node& node) {
    return node.op == field::Op::variable &&
           (variable < bar ? node.variable() / 2 == variable / 2 : node.variable() == variable);
  };
  return std::ranges::any_of(
      rates, [&](const field::Formula& formula) { return std::ranges::any_of(formula.nodes(), is_it); });
}

LawSpec custom_law() {
  return {.name = "custom",
          .declare = declare_custom,
          .make = make_steering<Custom>,
          .steers_at_every_stage = true,
          .moves_bars_late = true,
          .is_written_in_formulas = true};
}

}  // namespace sweepsim::model
