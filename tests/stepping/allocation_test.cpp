#include <malloc.h>

#include "stepping/block.hpp"
#include "support/support.hpp"

#ifndef __SANITIZE_ADDRESS__

// Counts every allocation, Eigen's included, by standing in front of glibc's malloc.
namespace {
long allocations = 0;
}
extern "C" void* __libc_malloc(std::size_t size);
extern "C" void* __libc_memalign(std::size_t alignment, std::size_t size);
extern "C" void* malloc(std::size_t size) noexcept {
  ++allocations;
  return __libc_malloc(size);
}
extern "C" int posix_memalign(void** memory, std::size_t alignment, std::size_t size) noexcept {
  ++allocations;
  *memory = __libc_memalign(alignment, size);
  return *memory == nullptr ? ENOMEM : 0;
}

namespace sweepsim::test {
namespace {

TEST(Block, TheStepLoopAllocatesNothing) {
  const std::vector<std::pair<std::string, Overrides>> cases{
      {"paper.toml", {}},
      {"paper.toml", {"workload.density=1 + (x + y > 5)", "faults.noise=0.01", "faults.delay=0.003"}},
      {"paper.toml", {"partition.law=balanced"}},
      {"paper.toml", {"partition.law=oracle"}},
      {"paper.toml", {"partition.law=stripes"}},
      {"paper.toml", {"partition.law=relay", "agents.count=300"}},
      {"pid.toml", {}},
      {"dense.toml", {"agents.count=2200"}},
      {"wide.toml", {"agents.count=2200"}}};
  for (const auto& [name, overrides] : cases) {
    const scenario::Scenario scenario = load(name, overrides);
    const auto comm = parallel::solo();
    const long at_first = allocations;
    stepping::Block block(scenario.problem, {0, scenario.problem.agents}, scenario.problem.agents,
                          comm->neighbours());
    const long after_set_up = allocations;
    block.mark();
    block.advance(300, {});
    const long at_last = allocations;
    EXPECT_GT(after_set_up, at_first);
    EXPECT_EQ(at_last, after_set_up) << scenario.resolved;
  }
}

}  // namespace
}  // namespace sweepsim::test

#endif
