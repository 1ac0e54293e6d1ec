// own_law SCENARIO: prints T under the paper's law, and under one that this program registers.

#include <cstdio>
#include <sweepsim/model/law.hpp>
#include <sweepsim/sweepsim.hpp>

namespace example {
sweepsim::model::LawInfo damped_law();
}

int main(int argc, char** argv) {
  if (argc < 2) return 1;
  sweepsim::model::register_law(example::damped_law());
  for (const char* law : {"partition.law=dsca", "partition.law=damped"})
    std::printf("%.17g\n", sweepsim::run_scenario(argv[1], {.overrides = {law}}).sweep_time.value_or(0));
}
