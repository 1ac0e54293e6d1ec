// Any text is refused with a message in UTF-8, or is a formula that compiles and lies within its enclosure.
#include "sweepsim/field/formula.hpp"

#include <cmath>
#include <cstdlib>

#include "base/text.hpp"
#include "formula/enclosure.hpp"
#include "formula/evaluator.hpp"
#include "formula/parser.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::field {
namespace {

void examine(const Formula& formula) {
  constexpr double y = 0.7;
  const Buffer x(64, 1.3);
  Buffer values(64);
  Evaluator(formula, Evaluator::rows).row(x.data(), y, 3, values.data());
  const Enclosure box = Encloser(formula).enclose({1, 2}, {0.5, 1});
  const double value = formula(x[0], y);
  if (!std::isfinite(value) || box.may_be_undefined) return;
  const double slack = 1e-9 * (1 + std::abs(value));
  if (value < box.value.lo - slack || value > box.value.hi + slack) std::abort();
}

}  // namespace
}  // namespace sweepsim::field

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace sweepsim;
  const std::string text(data, data + size);
  try {
    field::examine(field::parse_formula(text, field::Variables::xy, 5));
  } catch (const InputError& error) {
    if (to_utf8(text, "UTF-8") && !to_utf8(error.what(), "UTF-8")) std::abort();
  }
  return 0;
}
