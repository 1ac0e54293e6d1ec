#include "formula/simd.hpp"
#include "laws.hpp"

namespace sweepsim::model {
namespace {

/// Runs a `Law` of the offered interface, which has plain pointers, and may write to all of them.
class PluggedIn final : public Steering {
 public:
  PluggedIn(const LawInfo& info, const Problem& problem) : law_(info.make(problem)), memory_(info.memory) {}

  void place(std::int64_t first, std::span<double> position) override {
    law_->place(first, std::ssize(position), position.data());
  }

  void report(const Row& row, const Stage& stage, Arrays sent) override {
    Reports reports = spare(row, 0);
    for (std::size_t c = 0; c < sent.size(); ++c) reports[c] = sent[c].data();
    law_->report(view_of(row, stage), reports);
    for (std::size_t c = 0; c < sent.size(); ++c) {
      if (reports[c] != sent[c].data()) std::copy_n(reports[c], sent[c].size(), sent[c].begin());
    }
  }

  void steer(const Row& row, const Stage& stage, const Heard& heard, const Rates& rates) override {
    const Reports left = spare(row, 0);
    const Reports right = spare(row, 1);
    for (std::size_t c = 0; c < heard.left.size(); ++c) {
      std::ranges::copy(heard.left[c], left[c]);
      std::ranges::copy(heard.right[c], right[c]);
    }
    law_->steer(view_of(row, stage), left, right, rates.speed.data());
  }

 private:
  Reports spare(const Row& row, std::size_t side) {
    const std::size_t length = row.bars() + field::padding;
    spare_.resize(std::max(spare_.size(), 2 * max_channels * length));
    Reports reports{};
    for (std::size_t c = 0; c < max_channels; ++c) reports[c] = &spare_[(side * max_channels + c) * length];
    return reports;
  }

  View view_of(const Row& row, const Stage& stage) {
    std::ranges::transform(row.memory, memory_.begin(), [](std::span<double> array) { return array.data(); });
    return {.first_agent = row.first_agent,
            .strips = row.strips,
            .step = stage.step.index,
            .time = stage.time,
            .duration = stage.step.duration(),
            .y = stage.y,
            .next_y = stage.step.rise.hi,
            .workload = row.workload.data(),
            .line = row.line.data(),
            .bar = row.bar.data(),
            .rate = row.rate.data(),
            .credit = row.credit.data(),
            .memory = memory_.data(),
            .integrals = row.ground};
  }

  std::unique_ptr<Law> law_;
  std::vector<double*> memory_;
  std::vector<double> spare_;
};

}  // namespace

LawSpec plugged_in(const LawInfo& info) {
  LawSpec spec{.name = info.name,
               .declare =
                   [info](const Problem& /*problem*/) {
                     return Declaration{.sends = std::vector<Sent>(info.channels, {"channel"}),
                                        .memory = std::vector<std::string>(info.memory, "memory"),
                                        .reports_what_it_senses = !info.reports_early};
                   },
               .make = [info](const Problem& problem) { return std::make_unique<PluggedIn>(info, problem); },
               .own_step = info.own_step,
               .steers_at_every_stage = info.continuous,
               .needs_followed_walls = info.needs_followed_walls,
               .sweeps_by_stripes = info.sweeps_by_stripes,
               .reads_starts = true};
  if (info.needs_gain) spec.parameters.emplace_back("gain");
  if (info.own_step) spec.parameters.emplace_back("steps_per_agent");
  if (info.sweeps_by_stripes) spec.parameters.emplace_back("stripes");
  return spec;
}

}  // namespace sweepsim::model
