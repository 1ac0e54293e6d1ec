#pragma once

#include <Eigen/Core>
#include <numbers>

#include "kernels.hpp"
#include "sensor.hpp"

// What the tables of L and B, and those of a band's areas, have in common.
namespace sweepsim::field {

/// Equal columns over all positions.
class Columns {
 public:
  Columns(Interval positions, std::size_t count)
      // The right wall lies inside.
      : lo_(positions.lo),
        width_((positions.width() * (1 + 1e-9) + 1e-15 * positions.magnitude()) / double(count)),
        count_(count) {}

  [[nodiscard]] std::size_t size() const { return count_; }
  [[nodiscard]] double edge(std::size_t k) const { return lo_ + width_ * double(k); }
  [[nodiscard]] bool hold(double position) const { return position >= lo_ && position < edge(count_); }
  /// The position must be one that they hold.
  [[nodiscard]] std::size_t of(double position) const {
    const std::size_t k = std::min(count_ - 1, std::size_t((position - lo_) / width_));
    return position < edge(k) ? k - 1 : position >= edge(k + 1) ? k + 1 : k;
  }

 private:
  double lo_;
  double width_;
  std::size_t count_;
};

/// L and B from the polynomials of `panel_at(position)`, and `missing` where there are none. Returns whether
/// nothing is missing.
template <class PanelAt>
bool read_panels(const PanelAt& panel_at, const Strips& strips, std::span<double> line,
                 std::span<double> bar) {
  const std::span positions(strips.position, strips.count + 1);
  bool is_complete = true;
  double carried = missing;  // the work from the last bar to the end of its panel
  double carried_to = 0;
  for (std::size_t first = 0; first < positions.size();) {
    const Panel panel = panel_at(positions[first]);
    while (carried_to < panel.span.lo && !std::isnan(carried)) {
      const Panel between = panel_at(carried_to);
      carried += between.polynomials != nullptr ? between.polynomials->at_end - between.polynomials->at_start
                                                : missing;
      carried_to = between.span.hi;
    }
    if (carried_to != panel.span.lo) carried = missing;
    std::size_t end = first;
    if (panel.polynomials != nullptr) {
      const PanelRun run = read_panel(*panel.polynomials, positions, first, line.data(), bar.data());
      if (first > 0) line[first - 1] = carried + (run.at_first - panel.polynomials->at_start);
      is_complete &= first == 0 || !std::isnan(carried);
      carried = panel.polynomials->at_end - run.at_last;
      end = run.end;
    } else {
      do {
        if (end > 0) line[end - 1] = missing;
        bar[end++] = missing;
      } while (end < positions.size() && panel.holds(positions[end]));
      is_complete = false;
      carried = missing;
    }
    carried_to = panel.span.hi;
    first = end;
  }
  return is_complete;
}

template <int size>
struct Chebyshev {
  std::array<double, size> shares{};          ///< the nodes, from 0 to 1
  Eigen::Matrix<double, size, size> analyse;  ///< values to coefficients
  Eigen::Matrix<double, size, size> powers;   ///< coefficients to those of t^k

  static const Chebyshev& nodes() {
    static const Chebyshev made;
    return made;
  }

 private:
  Chebyshev() {
    powers.setZero();
    for (int k = 0; k < size; ++k) {
      const double angle = std::numbers::pi * (k + 0.5) / size;
      shares[k] = (1 + std::cos(angle)) / 2;
      for (int degree = 0; degree < size; ++degree)
        analyse(degree, k) = (degree == 0 ? 1.0 : 2.0) / size * std::cos(degree * angle);
      if (k < 2) {
        powers(k, k) = 1;
      } else {
        powers.col(k) = -powers.col(k - 2);
        powers.col(k).tail(size - 1) += 2 * powers.col(k - 1).head(size - 1);
      }
    }
  }
};

/// How many leading terms must stay so that the dropped ones sum to less than `allowed`.
template <class Sizes>
int terms_needed(const Sizes& sizes, double allowed) {
  auto terms = int(sizes.size());
  for (double dropped = sizes[terms - 1]; terms > 1 && dropped <= allowed; dropped += sizes[terms - 1])
    --terms;
  return terms;
}

inline void find_ends(PanelPolynomials& polynomials) {
  double even = 0;
  double odd = 0;
  for (int power = 0; power < polynomials.terms; power += 2) {
    even += polynomials.coefficients[2 * power];
    odd += polynomials.coefficients[2 * power + 2];
  }
  polynomials.at_start = odd - even;
  polynomials.at_end = odd + even;
}

using Samples = Eigen::Map<const Eigen::Matrix<double, max_terms, 1>>;

/// Fits the work across a panel to a density at its Chebyshev nodes. False if the fit falls short, or if it
/// misses the panel's `total`, in which a spot between the nodes would show.
inline bool fit_work(const Samples& values, double total, double accuracy, double usual_value,
                     PanelPolynomials& polynomials) {
  const auto& nodes = Chebyshev<max_terms>::nodes();
  const double width = polynomials.panel.width();
  const double allowed =
      tolerance::dropped_terms * accuracy * std::max(values.minCoeff(), tolerance::bare_ground * usual_value);
  Eigen::Matrix<double, max_terms, 1> series = nodes.analyse.lazyProduct(values);
  polynomials.terms = terms_needed(series.cwiseAbs().eval(), allowed);
  if (polynomials.terms > max_terms - 2) return false;
  series.tail(max_terms - polynomials.terms).setZero();
  for (int power = 0; power < polynomials.terms; ++power)
    polynomials.coefficients[2 * power] = nodes.powers.row(power).dot(series) * width / 2 / (power + 1);
  find_ends(polynomials);
  return std::abs(polynomials.at_end - polynomials.at_start - total) <= allowed * width;
}

}  // namespace sweepsim::field
