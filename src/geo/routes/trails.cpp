#include "trails.hpp"

namespace sweepsim::geo {
namespace {

/// How many agents lie to the left of a point, with a fraction.
double place_among_agents(const StoredRun& run, Point point) {
  const std::size_t boundaries = run.final_workload.size() + 1;
  const auto frame =
      std::min<std::size_t>(std::ranges::lower_bound(run.y, point.y) - run.y.begin(), run.y.size() - 1);
  const auto first = run.x.begin() + std::ptrdiff_t(frame * boundaries);
  const auto right = std::upper_bound(first + 1, first + std::ptrdiff_t(boundaries) - 1, point.x);
  const double width = *right - right[-1];
  return double(right - first - 1) + (width > 0 ? std::clamp((point.x - right[-1]) / width, 0.0, 1.0) : 0.5);
}

struct Order {
  Tour tour;
  double agreement = 0;  ///< the share of the poses that lie with the agent who has most of their piece
};

Order order_in_bands(const StoredRun& run, const std::vector<Pass>& passes, int bands) {
  const double band = run.y.back() / bands * (1 + 1e-9);
  std::vector<std::pair<double, Piece>> placed;
  double poses = 0;
  double agreeing = 0;
  for (std::size_t index = 0; index < passes.size(); ++index) {
    const Path& path = passes[index].poses;
    const auto band_of = [&](std::size_t pose) { return std::min(bands - 1, int(path[pose].at.y / band)); };
    for (std::size_t from = 0, to = 1; to < path.size(); ++to) {
      // No stub of a lane is cut off.
      const bool is_cut =
          passes[index].strip && band_of(to) != band_of(to - 1) &&
          std::min(path[to].at.y - path[from].at.y, path.back().at.y - path[to].at.y) > band / 3;
      if (!is_cut && to + 1 < path.size()) continue;
      std::vector<double> places;
      for (std::size_t k = from; k <= to; ++k) places.push_back(place_among_agents(run, path[k].at));
      double mean = 0;
      for (const double place : places) mean += place / double(places.size());
      agreeing +=
          double(std::ranges::count_if(places, [&](double place) { return int(place) == int(mean); }));
      poses += double(places.size());
      placed.push_back({mean, {index, from, to}});
      from = to;
    }
  }
  std::ranges::stable_sort(placed, {}, &std::pair<double, Piece>::first);
  Order order{.agreement = agreeing / poses};
  for (const auto& [place, piece] : placed)
    order.tour.push_back(order.tour.size() % 2 == 0 ? piece : piece.reversed());
  return order;
}

}  // namespace

Tour order_by_trails(const StoredRun& run, const std::vector<Pass>& passes, bool turns_are_wide) {
  const double worth_more_turns = turns_are_wide ? 0.3 : 0.12;
  Order best = order_in_bands(run, passes, 1);
  for (const int bands : {2, 3}) {
    Order order = order_in_bands(run, passes, bands);
    if (order.agreement > best.agreement + worth_more_turns) best = std::move(order);
  }
  return best.tour;
}

}  // namespace sweepsim::geo
