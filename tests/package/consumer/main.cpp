// consumer alone|mpi|uninitialised SCENARIO OUTPUT [section.key=VALUE]...

#include <cstdio>
#include <sweepsim/sweepsim.hpp>

int main(int argc, char** argv) {
  if (argc < 4) return 1;
  const std::string mode = argv[1];
  sweepsim::RunOptions options{.overrides = {argv + 4, argv + argc}, .output = argv[3]};
  if (mode != "alone") options.communicator = MPI_COMM_WORLD;
  if (mode == "mpi") MPI_Init(nullptr, nullptr);
  int code = 0;
  try {
    const sweepsim::Summary summary = sweepsim::run_scenario(argv[2], options);
    std::printf("%s %s %d %.17g\n", sweepsim::version, summary.status.c_str(), int(summary.ranks),
                summary.sweep_time.value_or(0));
  } catch (const sweepsim::InputError& error) {
    std::fprintf(stderr, "%s\n", error.what());
    code = 2;
  }
  if (mode == "mpi") MPI_Finalize();
  return code;
}
