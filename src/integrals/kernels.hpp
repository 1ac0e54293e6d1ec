#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "sweepsim/field/interval.hpp"

// The inner loops of the short cuts. Arrays need `padding`.
namespace sweepsim::field {

inline constexpr int max_terms = 15;

/// Two polynomials in t, which runs from -1 to 1 across `panel`; lowest power first.
struct PanelPolynomials {
  /// Of the work to the left of t, less that at t = 0, divided by t; and of B. The two take turns.
  alignas(64) std::array<double, 2 * (max_terms + 1)> coefficients{};
  Interval panel;
  int terms = 0;
  double at_start = 0;  ///< that work at the panel's two ends
  double at_end = 0;
};

struct Panel {
  Interval span;                                  ///< empty outside all panels
  const PanelPolynomials* polynomials = nullptr;  ///< null where no fit holds

  [[nodiscard]] bool holds(double position) const { return position >= span.lo && position < span.hi; }
};

inline constexpr Panel no_panels{{-infinity, infinity}};

/// The bars from `first` on that lie in [panel.lo, panel.hi).
struct PanelRun {
  std::size_t end = 0;
  double at_first = 0;  ///< the work to the left of the first and the last of them
  double at_last = 0;
};

/// Finds that run, and sets B of its bars and L of the strips between them. Later entries are overwritten.
PanelRun read_panel(const PanelPolynomials& polynomials, std::span<const double> positions, std::size_t first,
                    double* line, double* bar);

/// Arrays of equal length, one after another.
struct Rows {
  double* first = nullptr;
  std::size_t stride = 0;
  [[nodiscard]] double* operator[](std::size_t row) const { return first + row * stride; }
};

/// Each of the `results` rows of `out` is a weighted sum of the `terms` rows of `in`. `weights` goes by
/// result.
void combine_rows(const double* weights, Rows in, std::size_t terms, Rows out, std::size_t results,
                  std::size_t count);

inline constexpr std::size_t max_powers = 5;
inline constexpr std::size_t max_heights = 16;

/// Local fits are stored for this many bars at a time, so that reading them is one sweep through memory.
inline constexpr std::size_t bars_a_block = 32;

/// Polynomials in each bar's offset from its anchor, in units of `reach`. Power j has `heights - j`
/// coefficients.
struct LocalPolynomials {
  const double* anchors = nullptr;
  const double* blocks = nullptr;  ///< each has a row for each coefficient
  double reach = 0;
  std::size_t heights = 0;
  const double* gain_weights = nullptr;  ///< by coefficient, for the height in hand
  const double* bar_weights = nullptr;
  /// The blocks summed with those weights: two rows for each power. Two stages read at each height, and the
  /// second needs only these.
  double* slices = nullptr;
  bool is_sliced = false;
};

/// B of each bar, and the work between it and its anchor at their upper ends. Both are NaN beyond the reach.
void read_local(const LocalPolynomials& polynomials, std::span<const double> positions, double* gain,
                double* bar);

/// foot `by_foot` + (head - foot) `by_lean` + `constant`, summed in that order.
struct Linear {
  double by_foot, by_lean, constant;
};

/// Gives bars the value of `form` for as long as they stand from `gap.lo` to short of `gap.hi`, and returns
/// how many it did. It goes in whole vectors only, and may spoil later entries of `out`.
std::size_t read_gap(Interval gap, Linear form, const double* feet, const double* heads,
                     std::span<double> out);

}  // namespace sweepsim::field
