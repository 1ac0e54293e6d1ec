"""Generated densities with steps and kinks, and runs that are slow."""

import json
import re
import signal
import sys

import pytest
from driver import ROOT, contents, finished, wait_for

import sweepsim

sys.path.append(str(ROOT / "tools/benchmarks"))
from piecewise import piecewise_density

# Eight steps, the fewest that are saved together, take about a minute.
SLOW = ["wide.toml", "-o", "run.h5", "--json"]
SLOW_SETS = ["agents.count=100000", "workload.density=2 + sin(100*x) * sin(300*y)"]


@pytest.mark.parametrize(
    ("name", "total", "sweep_time"),
    [
        ("disc", 56.283185307, 2.1380712),
        ("ridges", 81.884548946, 2.761221),
        ("bands", 149997.65579, 2.665488),
    ],
)
def test_large_teams_match_an_independent_solver(program, name, total, sweep_time):
    result = program("run", f"{name}.toml", "-o", "run.h5", "--json", sets=["output.frames=2"])
    summary = json.loads(result.stdout)
    assert summary["total_workload"] == pytest.approx(total, rel=1e-8)
    assert summary["sweep_time"] == pytest.approx(sweep_time, abs=1e-5)


@pytest.mark.parametrize("seed", range(100, 118))
def test_generated_densities_have_their_totals(program, seed):
    density = piecewise_density(seed)
    scenario, agents = [("disc.toml", 3), ("dense.toml", 40), ("disc.toml", 1500)][seed % 3]
    sets = [f"workload.density={density.formula}", f"agents.count={agents}", "partition.gain=0.3"]
    result = program("run", scenario, "-o", "run.h5", "--json", "--quiet", sets=sets)
    assert result.stderr == ""
    assert json.loads(result.stdout)["total_workload"] == pytest.approx(density.total, rel=1e-8)


def test_a_generated_density_gives_the_same_bits_on_three_ranks(program):
    sets = [f"workload.density={piecewise_density(5).formula}", "agents.count=21000"]
    for ranks in (0, 3):
        program(
            "run", "disc.toml", "-o", f"{ranks}.h5", sets=[*sets, "output.frames=3"], ranks=ranks
        )
    assert contents(program.folder / "0.h5") == contents(program.folder / "3.h5")


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5])
def test_the_audit_allows_for_a_loose_tolerance(program, tolerance):
    sets = ["agents.count=300", f"solver.tolerance={tolerance}"]
    program("run", "wide.toml", "-o", "run.h5", sets=sets)
    with sweepsim.open(program.folder / "run.h5") as run:
        assert sweepsim.audit(run).passed


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_slow_run_shows_progress_and_stops_within_its_first_steps(program, ranks):
    process = program.start("run", *SLOW, sets=SLOW_SETS, ranks=ranks)
    wait_for((program.folder / "run.h5.partial").exists, process)
    assert re.search("step [0-7] of 1249", process.stderr.readline())
    process.send_signal(signal.SIGUSR1)
    out = finished(process, 75).stdout
    assert json.loads(out[out.index("{") :])["steps"] == 0
    again = program("run", *SLOW, "--resume", "--max-wall-time", "1s", sets=SLOW_SETS, code=75)
    assert "the wall time ended within the first 8 steps" in again.stderr
