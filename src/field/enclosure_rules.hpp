#pragma once

#include "sweepsim/field/inspector.hpp"

namespace sweepsim::field {

/// Passes what is doubtful about an operand on to the result.
void inherit(Enclosure& result, const Enclosure& operand);

/// The enclosure of an operation without branches. `b` is ignored where there is one operand.
Enclosure enclose_smooth(Op op, const Enclosure& a, const Enclosure& b);

}  // namespace sweepsim::field
