#pragma once

#include <cstdint>

#include "sweepsim/field/interval.hpp"

namespace sweepsim::theory {

/// Eigenvalue `mode`, from 0, of the Laplacian of a chain of agents.
double chain_eigenvalue(std::int64_t mode, std::int64_t agents);

/// The least and greatest eigenvalues of the paper's Γ, for two agents or more. The cost does not depend on
/// their number.
field::Interval gamma_eigenvalues(std::int64_t agents);

}  // namespace sweepsim::theory
