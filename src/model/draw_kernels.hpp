#pragma once

#include <cstdint>

namespace sweepsim::model {

/// Three uniform numbers for each agent. The arrays need `padding`.
struct Uniforms {
  double* angle;   ///< in (-1, 1)
  double* radius;  ///< in (0, 1]
  double* chance;  ///< in (0, 1)
};

/// Philox 4x64, with the seed as its key, and the agent and the step as its counter.
void draw_uniforms(std::uint64_t seed, std::uint64_t first_agent, std::size_t count, std::uint64_t step,
                   Uniforms out);

}  // namespace sweepsim::model
