#include "sharing.hpp"

#include <map>
#include <numeric>
#include <random>

#include "traffic.hpp"

namespace sweepsim::geo {
namespace {

/// Of ways that need a search, after which cuts are no longer nudged.
constexpr int most_searches = 400;

/// Robot i has the steps from cuts[i] and before cuts[i + 1].
using Cuts = std::vector<std::size_t>;

/// A tour as a row of steps, numbered from 0.
class Steps {
 public:
  Steps(const Tour& tour, const std::vector<Pass>& passes) : tour_(tour), firsts_{0} {
    for (const Piece& piece : tour) {
      const Pass& pass = passes[piece.pass];
      for (std::size_t k = 0; k < piece.steps(); ++k) {
        const auto [low, high] = std::minmax({piece.after(k), piece.after(k + 1)});
        lengths.push_back(distance(pass.poses[low].at, pass.poses[high].at));
        works.push_back(pass.work[high] - pass.work[low]);
      }
      firsts_.push_back(lengths.size());
    }
    links.resize(lengths.size());
  }

  [[nodiscard]] std::size_t size() const { return lengths.size(); }
  [[nodiscard]] std::size_t first_of(std::size_t piece) const { return firsts_[piece]; }

  [[nodiscard]] Tour between(std::size_t first, std::size_t end) const {
    Tour pieces;
    for (std::size_t k = piece_at(first); k < tour_.size() && firsts_[k] < end && first < end; ++k) {
      pieces.push_back({tour_[k].pass, tour_[k].after(std::max(first, firsts_[k]) - firsts_[k]),
                        tour_[k].after(std::min(end, firsts_[k + 1]) - firsts_[k])});
    }
    return pieces;
  }

  /// The end of a pass if one is within `reach` steps, since a cut there makes a straight border.
  [[nodiscard]] std::size_t snapped(std::size_t cut, double reach) const {
    const std::size_t k = std::min(piece_at(cut), tour_.size() - 1);
    const std::size_t nearest = 2 * cut < firsts_[k] + firsts_[k + 1] ? firsts_[k] : firsts_[k + 1];
    return std::abs(double(nearest) - double(cut)) <= reach ? nearest : cut;
  }

  /// Each by at most this share of a robot's steps.
  [[nodiscard]] Cuts snapped(Cuts cuts, double share) const {
    for (std::size_t i = 1; i + 1 < cuts.size(); ++i) {
      const double reach = share * double(std::min(cuts[i] - cuts[i - 1], cuts[i + 1] - cuts[i]));
      cuts[i] = std::clamp(snapped(cuts[i], reach), cuts[i - 1], cuts[i + 1]);
    }
    return cuts;
  }

  std::vector<double> lengths, works;
  std::vector<double> links;  ///< the way to each step from the one before; negative if it leaves the field

 private:
  [[nodiscard]] std::size_t piece_at(std::size_t step) const {
    return std::size_t(std::ranges::upper_bound(firsts_, step) - firsts_.begin()) - 1;
  }

  const Tour& tour_;
  std::vector<std::size_t> firsts_;
};

/// Estimates where to cut, from the steps' times and what each robot is known to need beyond those.
class Cutter {
 public:
  Cutter(const Steps& steps, double speed, const std::vector<double>& rates)
      : extra(rates.size()), steps_(steps), speed_(speed), rates_(rates) {
    Cuts cuts(rates.size() + 1);
    groups_ = {{0, 0}, {rates.size(), steps.size()}};
    const double together = fit(groups_[0], groups_[1], cuts, false);
    if (fit(groups_[0], groups_[1], cuts, true) > 1.04 * together) return;
    groups_.pop_back();
    for (std::size_t robot = 1; robot < rates.size(); ++robot) {
      if (cuts[robot] < steps.size() && steps.links[cuts[robot]] < 0) groups_.push_back({robot, cuts[robot]});
    }
    groups_.push_back({rates.size(), steps.size()});
  }

  [[nodiscard]] Cuts cuts() const {
    Cuts found(rates_.size() + 1);
    for (std::size_t k = 1; k < groups_.size(); ++k) fit(groups_[k - 1], groups_[k], found, false);
    return found;
  }

  [[nodiscard]] double estimate(std::size_t robot, std::size_t first, std::size_t end) const {
    double sum = 0;
    for (std::size_t step = first; step < end; ++step) sum += time(robot, step, step == first);
    return sum;
  }

  std::vector<double> extra;

 private:
  /// Where the robots of one parcel, and its steps, begin.
  struct Start {
    std::size_t robot, step;
  };

  [[nodiscard]] double time(std::size_t robot, std::size_t step, bool is_first) const {
    return std::max(steps_.lengths[step] / speed_, steps_.works[step] / rates_[robot]) +
           (is_first ? 0 : std::abs(steps_.links[step]) / speed_);
  }

  /// The least time in which these robots take all these steps; infinite if they cannot.
  double fit(Start first, Start end, Cuts& cuts, bool keeps_to_parcels) const {
    const auto suffices = [&](double limit) {
      std::size_t step = first.step;
      for (std::size_t robot = first.robot; robot < end.robot; ++robot) {
        cuts[robot] = step;
        for (double used = extra[robot]; step < end.step; ++step) {
          used += time(robot, step, step == cuts[robot]);
          if (used > limit || (keeps_to_parcels && step > cuts[robot] && steps_.links[step] < 0)) break;
        }
      }
      cuts[end.robot] = end.step;
      return step == end.step;
    };
    const auto slowest = std::size_t(std::ranges::min_element(rates_) - rates_.begin());
    double low = 0;
    double high = 1.01 * estimate(slowest, first.step, end.step) + std::max(0.0, std::ranges::max(extra));
    if (!suffices(high)) return infinity;
    while (high - low > 1e-5 * high) (suffices((low + high) / 2) ? high : low) = (low + high) / 2;
    suffices(high);
    return high;
  }

  const Steps& steps_;
  double speed_;
  const std::vector<double>& rates_;
  std::vector<Start> groups_;
};

class Team {
 public:
  Team(const Steps& steps, Links& links, const Vehicle& vehicle, const std::vector<double>& rates)
      : steps_(steps),
        links_(links),
        vehicle_(vehicle),
        rates_(rates),
        endurance_((rates.size() > 1 ? 0.96 : 0.999) * vehicle.endurance) {}

  /// Without waits.
  const Route& route(std::size_t robot, const Cuts& cuts) {
    const auto [entry, is_new] = known_.try_emplace({robot, cuts[robot], cuts[robot + 1]});
    if (!is_new) return entry->second;
    Tour tour = steps_.between(cuts[robot], cuts[robot + 1]);
    shorten(tour, links_);
    // Once ways round obstacles are known, and not guessed, another order may be shorter.
    drive(tour, links_, vehicle_, rates_[robot], infinity);
    shorten(tour, links_);
    return entry->second = drive(tour, links_, vehicle_, rates_[robot], endurance_);
  }

  std::vector<Route> routes(const Cuts& cuts, bool keeps_apart) {
    for (;;) {
      std::vector<Route> found;
      for (std::size_t robot = 0; robot < rates_.size(); ++robot) found.push_back(route(robot, cuts));
      const auto fits = [&](const Route& one) {
        return one.longest_trip(vehicle_) <= (1 - 1e-6) * vehicle_.endurance;
      };
      if (std::ranges::all_of(found, fits)) {
        if (keeps_apart) keep_apart(found, order_of(found), vehicle_);
        return found;
      }
      endurance_ *= 0.97;
      known_.clear();
    }
  }

  /// A route's time jumps as a cut passes a turn, so this tries out small moves of one cut, or of a few in a
  /// row. `delays` is what traffic adds to each.
  void nudge(Cuts& cuts, const std::vector<double>& delays, int moves) {
    double scale = 0;
    for (std::size_t robot = 0; robot < rates_.size(); ++robot)
      scale = std::max(scale, route(robot, cuts).finish());
    for (int move = 0; move < moves && links_.searches() < most_searches; ++move) {
      const std::size_t first = 1 + random_() % (rates_.size() - 1);
      const std::size_t end =
          std::min(rates_.size(), first + 1 + random_() % (move % 4 == 0 ? rates_.size() : 3));
      const auto reach = std::int64_t(2 + (cuts[first + 1] - cuts[first - 1]) / (4 << random_() % 4));
      const std::int64_t shift = std::int64_t(random_()) % (2 * reach + 1) - reach;
      Cuts moved = cuts;
      for (std::size_t k = first; k < end; ++k)
        moved[k] = std::size_t(std::max<std::int64_t>(0, std::int64_t(cuts[k]) + shift));
      if (!std::ranges::is_sorted(moved)) continue;
      const auto strain = [&](const Cuts& tried) {
        double sum = 0;
        for (std::size_t robot = first - 1; robot < end; ++robot) {
          const double finish = (route(robot, tried).finish() + delays[robot]) / scale;
          // Nearly the latest finish, less the mean.
          sum += std::pow(finish, 8) - 4 * finish;
        }
        return sum;
      };
      if (strain(moved) < strain(cuts)) cuts = moved;
    }
  }

 private:
  /// Those with time to spare give way. With a gate, those who have furthest to go leave first.
  [[nodiscard]] std::vector<std::size_t> order_of(const std::vector<Route>& routes) {
    if (!order_.empty() && vehicle_.gate) return order_;
    order_.resize(routes.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::stable_sort(order_, std::greater<>(),
                             [&](std::size_t robot) { return routes[robot].finish(); });
    if (const auto& entrance = links_.entrance()) {
      std::ranges::stable_sort(order_, std::greater<>(), [&](std::size_t robot) {
        const Tour& tour = routes[robot].tour;
        return tour.empty() ? 0 : links_.rough_length(*entrance, links_.start_of(tour.front()));
      });
    }
    return order_;
  }

  const Steps& steps_;
  Links& links_;
  const Vehicle& vehicle_;
  const std::vector<double>& rates_;
  double endurance_;  // less what waits and guessed ways have been found to add
  std::vector<std::size_t> order_;
  std::map<std::array<std::size_t, 3>, Route> known_;
  std::minstd_rand random_{steps_.size()};
};

/// The plan that ends soonest, of those in which all end nearly together.
struct Best {
  double score = infinity;
  double lateness = infinity;  ///< the last finish over the mean time under way
  Cuts cuts;
  std::vector<Route> routes;

  void offer(const Cuts& tried, const std::vector<Route>& found) {
    double last = 0;
    double mean = 1e-300;
    for (const Route& route : found) {
      last = std::max(last, route.finish());
      mean += (route.finish() - route.start()) / double(found.size());
    }
    const double own_score = last * (1 + (last < 1.045 * mean ? 0 : 0.1 + last / mean - 1.045));
    if (own_score < score || routes.empty()) *this = {own_score, last / mean, tried, found};
  }
};

}  // namespace

std::vector<Route> share_by_time(const Tour& tour, Links& transits, Links& links, const Vehicle& vehicle,
                                 const std::vector<double>& rates) {
  Steps steps(tour, links.passes());
  for (std::size_t k = 1; k < tour.size(); ++k) {
    const Links::End from = transits.end_of(tour[k - 1]);
    const Links::End to = transits.start_of(tour[k]);
    const double way = transits.rough_length(from, to);
    const bool turns = distance(from.pose.at, to.pose.at) > 0;
    steps.links[steps.first_of(k)] =
        way < infinity ? way + (turns ? 2 * vehicle.turning_radius : 0) : -distance(from.pose.at, to.pose.at);
  }
  Cutter cutter(steps, vehicle.speed, rates);
  Team team(steps, links, vehicle, rates);
  Best best;
  // Large jobs have many lanes a robot, and need few tries.
  const int tries = int(std::clamp(2e5 / double(steps.size()), 3.0, 10.0));
  for (int attempt = 0; attempt < tries && best.lateness > (attempt < 5 ? 1.02 : 1.035); ++attempt) {
    const Cuts cuts = steps.snapped(cutter.cuts(), attempt % 4 == 3 ? 0 : 0.015);
    const std::vector<Route> routes = team.routes(cuts, true);
    for (std::size_t i = 0; i < rates.size(); ++i) {
      const double beyond = routes[i].finish() - cutter.estimate(i, cuts[i], cuts[i + 1]);
      cutter.extra[i] = std::lerp(cutter.extra[i], beyond, attempt == 0 ? 1 : 0.4);
    }
    best.offer(cuts, routes);
  }
  Cuts cuts = best.cuts;
  std::vector<Route> routes = best.routes;
  for (int attempt = 0; best.lateness > 1.045 && rates.size() > 1 &&
                        attempt < (best.lateness > 1.15 || vehicle.gate ? tries : 6 * tries);
       ++attempt) {
    std::vector<double> delays;
    for (std::size_t i = 0; i < rates.size(); ++i)
      delays.push_back(routes[i].finish() - team.route(i, cuts).finish());
    team.nudge(cuts, delays, int(std::min<std::size_t>(200, 5 * rates.size())));
    best.offer(cuts, routes = team.routes(cuts, true));
  }
  return best.routes;
}

std::vector<Route> share_by_work(const Tour& tour, Links& links, const Vehicle& vehicle,
                                 const std::vector<double>& rates, const std::vector<double>& workloads,
                                 bool keeps_apart) {
  const Steps steps(tour, links.passes());
  std::vector<double> done(steps.size());  // by the middle of each step
  std::partial_sum(steps.works.begin(), steps.works.end(), done.begin());
  const double scale = done.back() / std::reduce(workloads.begin(), workloads.end());
  for (std::size_t step = 0; step < done.size(); ++step) done[step] -= steps.works[step] / 2;
  Cuts cuts{0};
  double wanted = 0;
  for (const double workload : workloads) {
    wanted += scale * std::max(0.0, workload);
    cuts.push_back(std::size_t(std::ranges::lower_bound(done, wanted) - done.begin()));
  }
  cuts.back() = steps.size();
  return Team(steps, links, vehicle, rates).routes(steps.snapped(cuts, 0.003), keeps_apart);
}

}  // namespace sweepsim::geo
