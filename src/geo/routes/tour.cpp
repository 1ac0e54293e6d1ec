#include "tour.hpp"

#include <array>
#include <numeric>
#include <random>

namespace sweepsim::geo {
namespace {

using End = Links::End;

/// Moves are tried between pieces at most this far apart in the tour.
constexpr std::ptrdiff_t reach = 150;

/// Local search by reversing stretches, moving short ones, and turning each piece the best way round.
class Search {
 public:
  Search(const Tour& tour, Links& links, double sideways = 0) : links_(links), sideways_(sideways) {
    Box box;
    for (const Piece& piece : tour) {
      stops_.push_back({piece, links.start_of(piece), links.end_of(piece)});
      box.add(stops_.back().start.pose.at);
      box.add(stops_.back().end.pose.at);
    }
    crossing_ = 4 * box.extent();
    if (links.entrance()) exit_ = links.entrance()->reversed();
  }

  double improve() {
    for (int round = 0; round < 50; ++round) {
      move_stragglers();
      orient();
      const bool has_reversed = reverse_stretches();
      if (!move_stretches() && !has_reversed) break;
    }
    double sum = 0;
    for (std::ptrdiff_t i = 0; i <= size(); ++i) sum += cost(before(i), after(i));
    return sum;
  }

  /// Always goes on to the nearest piece.
  void start_from(std::size_t first) {
    std::swap(stops_.front(), stops_[first]);
    for (std::ptrdiff_t i = 1; i < size(); ++i) {
      std::vector<std::pair<double, std::ptrdiff_t>> nearest;
      for (std::ptrdiff_t k = 2 * i; k < 2 * size(); ++k)
        nearest.emplace_back(bound(before(i), k % 2 == 0 ? &stops_[k / 2].start : &stops_[k / 2].end), k);
      const auto tried = nearest.begin() + std::min<std::ptrdiff_t>(12, std::ssize(nearest));
      std::partial_sort(nearest.begin(), tried, nearest.end());
      std::pair best{infinity, 2 * i};
      for (auto candidate = nearest.begin(); candidate != tried && candidate->first < best.first;
           ++candidate) {
        const Stop& stop = stops_[candidate->second / 2];
        const End start = candidate->second % 2 == 0 ? stop.start : stop.end.reversed();
        best = std::min(best, {cost(before(i), &start), candidate->second});
      }
      std::swap(stops_[i], stops_[best.second / 2]);
      if (best.second % 2 == 1) reverse(i, i + 1);
    }
  }

  [[nodiscard]] Tour tour() const {
    Tour pieces(stops_.size());
    std::ranges::transform(stops_, pieces.begin(), &Stop::piece);
    return pieces;
  }

 private:
  struct Stop {
    Piece piece;
    End start, end;

    [[nodiscard]] Stop reversed() const { return {piece.reversed(), end.reversed(), start.reversed()}; }
  };

  [[nodiscard]] std::ptrdiff_t size() const { return std::ssize(stops_); }
  // The two sides of the link before piece i. Without a gate, a tour's ends are free, and null.
  [[nodiscard]] const End* before(std::ptrdiff_t i) const {
    return i > 0 ? &stops_[i - 1].end : exit_ ? &*links_.entrance() : nullptr;
  }
  [[nodiscard]] const End* after(std::ptrdiff_t i) const {
    return i < size() ? &stops_[i].start : exit_ ? &*exit_ : nullptr;
  }

  [[nodiscard]] double toll(const End& from, const End& to) const {
    return sideways_ * std::abs(to.pose.at.x - from.pose.at.x);
  }
  [[nodiscard]] double bound(const End* from, const End* to) const {
    return from != nullptr && to != nullptr ? distance(from->pose.at, to->pose.at) + toll(*from, *to) : 0;
  }
  double cost(const End* from, const End* to, bool turns_from = false, bool turns_to = false) {
    if (from == nullptr || to == nullptr) return 0;
    const double length =
        links_.rough_length(turns_from ? from->reversed() : *from, turns_to ? to->reversed() : *to);
    return length < infinity ? length + toll(*from, *to) : crossing_ + bound(from, to);
  }

  void reverse(std::ptrdiff_t first, std::ptrdiff_t end) {
    std::reverse(stops_.begin() + first, stops_.begin() + end);
    for (std::ptrdiff_t i = first; i < end; ++i) stops_[i] = stops_[i].reversed();
  }

  void measure_links() {
    gaps_.resize(stops_.size() + 1);
    for (std::ptrdiff_t i = 0; i <= size(); ++i) gaps_[i] = cost(before(i), after(i));
  }

  /// By dynamic programming over the two directions of each piece.
  void orient() {
    std::array<double, 2> best{};
    std::vector<std::array<bool, 2>> came_turned(stops_.size() + 1);
    for (std::ptrdiff_t i = 0; i <= size(); ++i) {
      const auto offer = [&](bool was_turned, bool is_turned) {
        was_turned = was_turned && i > 0;
        is_turned = is_turned && i < size();
        return best.at(std::size_t(was_turned)) + cost(was_turned ? after(i - 1) : before(i),
                                                       is_turned ? before(i + 1) : after(i), was_turned,
                                                       is_turned);
      };
      std::array<double, 2> next{};
      for (const bool is_turned : {false, true}) {
        came_turned[i].at(std::size_t(is_turned)) = offer(true, is_turned) < offer(false, is_turned) - 1e-9;
        next.at(std::size_t(is_turned)) = offer(came_turned[i].at(std::size_t(is_turned)), is_turned);
      }
      best = next;
    }
    bool is_turned = false;
    for (std::ptrdiff_t i = size(); i > 0; --i) {
      is_turned = came_turned[i].at(std::size_t(is_turned));
      if (is_turned) reverse(i - 1, i);
    }
  }

  bool reverse_stretches() {
    bool has_gained = false;
    measure_links();
    for (std::ptrdiff_t i = 0; i < size() && !links_.is_spent(); ++i) {
      for (std::ptrdiff_t j = i + 1; j <= std::min(size(), i + reach); ++j) {
        const double old = (gaps_[i] + gaps_[j]) * (1 - 1e-9);
        if (bound(before(i), before(j)) + bound(after(i), after(j)) >= old ||
            cost(before(i), before(j), false, true) + cost(after(i), after(j), true, false) >= old)
          continue;
        reverse(i, j);
        std::reverse(gaps_.begin() + i, gaps_.begin() + j + 1);
        for (const std::ptrdiff_t k : {i, j}) gaps_[k] = cost(before(k), after(k));
        has_gained = true;
      }
    }
    return has_gained;
  }

  bool move_stretches() {
    bool has_gained = false;
    for (std::ptrdiff_t i = 0; i < size() && !links_.is_spent(); ++i) {
      for (std::ptrdiff_t j = i + 1; j <= std::min(size(), i + 3); ++j)
        has_gained |= move_stretch(i, j, reach);
    }
    return has_gained;
  }

  /// In a long tour, going on to the nearest piece leaves some behind, and comes back for them at the end.
  /// This moves what lies between two long links to any place in the tour.
  void move_stragglers() {
    if (size() <= reach) return;
    measure_links();
    const double long_link = 3 * std::reduce(gaps_.begin(), gaps_.end()) / double(size());
    for (std::ptrdiff_t end = size(); end > 1 && !links_.is_spent();) {
      std::ptrdiff_t first = end - 1;
      while (first > 0 && gaps_[first] < long_link) --first;
      if (end - first > reach / 3 || !move_stretch(first, end, size(), true)) end = first;
    }
  }

  /// Puts the pieces from i and before j into the first link where that gains, or where it gains half of what
  /// their own links cost.
  bool move_stretch(std::ptrdiff_t i, std::ptrdiff_t j, std::ptrdiff_t within, bool is_choosy = false) {
    if (gaps_[i] + gaps_[j] <= bound(before(i), after(j)) * (1 + 1e-9)) return false;
    const double saved =
        ((gaps_[i] + gaps_[j]) * (1 - 1e-9) - cost(before(i), after(j))) * (is_choosy ? 0.5 : 1);
    if (is_choosy && saved <= 0) return false;
    for (std::ptrdiff_t k = std::max<std::ptrdiff_t>(0, i - within); k <= std::min(size(), j + within); ++k) {
      for (const bool turns : {false, true}) {
        const End* first = turns ? before(j) : after(i);
        const End* last = turns ? after(i) : before(j);
        const double old = saved + gaps_[k] * (1 - 1e-9);
        if ((k >= i && k <= j) || bound(before(k), first) + bound(last, after(k)) >= old ||
            cost(before(k), first, false, turns) + cost(last, after(k), turns, false) >= old)
          continue;
        if (turns) reverse(i, j);
        const auto at = [&](std::ptrdiff_t index) { return stops_.begin() + index; };
        k < i ? std::rotate(at(k), at(i), at(j)) : std::rotate(at(i), at(j), at(k));
        for (std::ptrdiff_t link = std::min(i, k); link <= std::max(j, k); ++link)
          gaps_[link] = cost(before(link), after(link));
        return true;
      }
    }
    return false;
  }

  Links& links_;
  double sideways_;  // the extra cost of crossing lanes
  std::vector<Stop> stops_;
  std::vector<double> gaps_;
  std::optional<End> exit_;
  double crossing_;  // what it costs to leave the field for another of its parts
};

}  // namespace

Links::Links(const std::vector<Pass>& passes, const Driver& driver, std::optional<Pose> entrance)
    : passes_(passes), driver_(driver), first_numbers_{1} {
  if (entrance) entrance_ = {0, *entrance};
  for (const Pass& pass : passes) first_numbers_.push_back(first_numbers_.back() + pass.poses.size());
}

End Links::start_of(const Piece& piece) const {
  const End forward{2 * (first_numbers_[piece.pass] + piece.from), passes_[piece.pass].poses[piece.from]};
  return piece.from < piece.to ? forward : forward.reversed();
}

double Links::rough_length(const End& from, const End& to) {
  // A way is as long backwards.
  const auto [entry, is_new] =
      lengths_.try_emplace(std::min(key(from, to), key(to.reversed(), from.reversed())));
  if (!is_new) return entry->second;
  const std::int64_t before = driver_.effort();
  entry->second = driver_.rough_length(from.pose, to.pose);
  effort_ += driver_.effort() - before;
  return entry->second;
}

const std::optional<Line>& Links::way(const End& from, const End& to) {
  const auto [entry, is_new] = ways_.try_emplace(key(from, to));
  if (is_new && rough_length(from, to) < infinity) {
    entry->second = driver_.way(from.pose, to.pose);
    lengths_[std::min(key(from, to), key(to.reversed(), from.reversed()))] =
        entry->second ? length(*entry->second) : infinity;
  }
  return entry->second;
}

double shorten(Tour& tour, Links& links) {
  if (tour.empty()) return 0;
  Search search(tour, links);
  const double length = search.improve();
  tour = search.tour();
  return length;
}

Tour grand_tour(Links& links, int effort) {
  // A tour that came back across the lanes would give robots lanes in turns, and not in runs.
  constexpr double sideways = 2;
  Tour laid;
  for (const Pass& pass : links.passes()) laid.push_back({laid.size(), 0, pass.poses.size() - 1});
  if (laid.empty()) return laid;
  std::pair<double, Tour> best{infinity, {}};
  const auto offer = [&](Search& search) {
    if (const double length = search.improve(); length < best.first * (1 - 1e-9))
      best = {length, search.tour()};
  };
  const auto lanes = std::size_t(
      std::ranges::count_if(links.passes(), [](const Pass& pass) { return pass.strip.has_value(); }));
  for (const std::size_t first : {std::size_t{0}, std::max<std::size_t>(lanes, 1) - 1}) {
    if (links.is_spent()) break;
    Search search(laid, links, sideways);
    search.start_from(first);
    offer(search);
  }
  // Swapping two stretches leads out of a local minimum. The same field always gets the same swaps.
  std::minstd_rand random(laid.size());
  for (int k = 0; k < effort && laid.size() > 3 && !links.is_spent(); ++k) {
    std::array<std::ptrdiff_t, 3> cuts{};
    for (std::ptrdiff_t& cut : cuts) cut = std::ptrdiff_t(random() % (laid.size() + 1));
    std::ranges::sort(cuts);
    Tour shaken = best.second;
    std::rotate(shaken.begin() + cuts[0], shaken.begin() + cuts[1], shaken.begin() + cuts[2]);
    Search search(shaken, links, sideways);
    offer(search);
  }
  return best.second;
}

}  // namespace sweepsim::geo
