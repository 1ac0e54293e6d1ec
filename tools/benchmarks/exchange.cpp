// Under mpirun with one agent a rank: prints the seconds of a step, and of its four bare exchanges.
#include <cstdio>

#include "parallel/session.hpp"
#include "run/run.hpp"
#include "stepping/block.hpp"

int main() try {
  using namespace sweepsim;
  parallel::Session session(false);
  parallel::Communicator& comm = session.world();
  const model::Problem problem =
      run::load_scenario(SCENARIOS "paper.toml",
                         {"agents.count=" + std::to_string(comm.size()), "solver.step=1e-5"}, comm)
          .problem;
  const std::int64_t steps = model::TimeGrid(problem).steps();
  stepping::Block block(problem, {comm.rank(), 1}, 1, comm.neighbours());

  // The two take turns, so that both meet the same state of the machine.
  double stepping = 0;
  double exchanging = 0;
  std::array<double, 4> values{};
  while (block.step() < steps) {
    const std::int64_t turn = std::min<std::int64_t>(4096, steps - block.step());
    timed(&exchanging, [&] {
      for (std::int64_t k = 0; k < 4 * turn; ++k)
        comm.neighbours().exchange(values.data(), &values[1], &values[2], &values[3], 1);
    });
    timed(&stepping, [&] { block.advance(block.step() + turn, {}); });
  }
  if (comm.is_root()) std::printf("%.4g %.4g\n", stepping / double(steps), exchanging / double(steps));
  return block.early_end() ? 1 : 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
