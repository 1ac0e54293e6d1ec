"""Speed on ground with edges, under faults and with other laws. D is the baseline's dense run."""

import json
import statistics
from collections.abc import Iterator
from functools import partial

from harness import Bench, Row, ratio, timed
from piecewise import piecewise_density

DISC = "workload.density=(x-3)^2 + (y-5)^2 < 2 ? 2 : 1"
RIDGES = "workload.density=1 + abs(sin(x + y))"
SEEDS = range(16)

# The measure, its target in D, and the run.
CASES = [
    ("disc", 1, ["disc"]),
    ("ridges", 1, ["ridges"]),
    ("disc between curved walls", 1.5, ["dense", DISC]),
    ("ridges between curved walls", 1.5, ["dense", RIDGES]),
    ("dense with noise and loss", 1, ["dense", "faults.noise=0.01", "faults.loss=0.1"]),
    ("dense under stripes", 0.5, ["dense", "partition.law=stripes"]),
    ("dense with a speed cap", 0.5, ["dense", "partition.max_lateral_speed=3"]),
    ("dense under oracle", 3, ["dense", "partition.law=oracle"]),
    ("patches-bare", 0.2, ["patches-bare"]),
    ("disc-long-bar", 0.2, ["disc-long-bar"]),
    ("pond, 1,000 agents", 1, ["pond", "agents.count=1000"]),
]


def cases(bench: Bench) -> Iterator[Row]:
    yardstick = partial(timed, [bench.baseline("dense"), "100000"])
    plain, *runs = bench.in_turns(yardstick, *(partial(bench.simulate, *run) for *_, run in CASES))
    for (measure, target, _), timings in zip(CASES, runs, strict=True):
        yield ratio(f"{measure} / D", f"<= {target}", timings, plain)
    plain, bands = bench.in_turns(
        partial(timed, [bench.baseline("wide"), "10000"]), partial(bench.simulate, "bands")
    )
    yield ratio("bands / the baseline's wide, 10^4 agents", "<= 4", bands, plain)


def generated(bench: Bench) -> Iterator[Row]:
    densities = [piecewise_density(seed) for seed in SEEDS]
    yardstick = partial(timed, [bench.baseline("dense"), "100000"])
    jobs = [partial(bench.simulate, "disc", f"workload.density={d.formula}") for d in densities]
    plain, *runs = bench.in_turns(yardstick, *jobs)
    rows = []
    for seed, density, timings in zip(SEEDS, densities, runs, strict=True):
        total = json.loads(timings[0].output)["total_workload"]
        if abs(total - density.total) > 1e-8 * density.total:
            raise SystemExit(f"seed {seed}: the total is {total}, not {density.total}")
        rows.append(ratio(f"seed {seed}: {', '.join(density.shapes)}", "<= 1.5", timings, plain))
    rows.sort(key=lambda row: statistics.median(row.values))
    for rank, row in (("middle", rows[len(rows) // 2]), ("worst", rows[-1])):
        measure = f"{rank} of {len(rows)} generated densities ({row.measure}) / D"
        yield Row(measure, row.target, row.values, row.detail)
