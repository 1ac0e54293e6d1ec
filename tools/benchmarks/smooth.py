"""Speed, memory and scaling on smooth ground."""

import json
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import BIN, ROOT, TWO_RANKS, Bench, Row, Timing, ratio, seconds, timed

# A second smooth density of about the cost of wide.toml's, as C and as a formula alike.
OTHER_DENSITY = "1.5 + 0.4*cos(0.8*x - y)*exp(-(y - 5)*(y - 5)/40)*sin(x/5 + y/3)"


def against_baseline(
    bench: Bench, name: str, target: str, density: str | None = None
) -> Iterator[Row]:
    program = bench.baseline(name, density)
    sets = [f"workload.density={density}"] if density else []
    plain, one = bench.in_turns(
        lambda: timed([program, "100000"]),
        lambda: bench.simulate(name, *sets),
    )
    ours, theirs = json.loads(one[0].output)["sweep_time"], float(plain[0].output.split()[0])
    if abs(ours - theirs) > 1e-7 * theirs:
        raise SystemExit(f"{name}: T is {ours}, but the baseline's is {theirs}")
    label = f"{name}, another density" if density else name
    yield ratio(f"{label}: baseline / sweepsim", target, plain, one)


def ranks(bench: Bench) -> Iterator[Row]:
    for name in ("dense", "wide"):
        job = partial(bench.simulate, name, "agents.count=1e6", "region.length=5")
        one, two = bench.in_turns(job, partial(job, launcher=TWO_RANKS))
        yield ratio(f"{name} at 10^6: one rank / two", ">= 1.8", one, two)


def machine(bench: Bench) -> Iterator[Row]:
    """What two ranks could gain at best: the same work in two unconnected processes."""
    program = bench.baseline("dense")
    one, two = bench.in_turns(
        lambda: timed([program, "30000"]),
        lambda: timed(["sh", "-c", '"$0" 30000 & "$0" 30000; wait', program]),
    )
    gains = [2 * a.seconds / b.seconds for a, b in zip(one, two, strict=True)]
    yield Row(
        "this machine: throughput of two baselines / one",
        "",
        gains,
        f"{seconds(one)}, {seconds(two)}",
    )
    (start,) = bench.in_turns(lambda: timed([*TWO_RANKS, BIN / "sweepsim", "--version"]))
    yield Row("this machine: seconds to start two ranks", "", [t.seconds for t in start], "")


def scale(bench: Bench) -> Iterator[Row]:
    # The large runs take a tenth of the steps, so their set-up and output weigh more.
    for name in ("dense", "wide"):
        yield from scale_of(bench, name)


def scale_of(bench: Bench, name: str) -> Iterator[Row]:
    small, large = bench.in_turns(
        lambda: bench.simulate(name),
        lambda: bench.simulate(name, "agents.count=1e7", "region.length=1.009"),
    )

    def cost(timing: Timing) -> float:
        summary = json.loads(timing.output)
        return 1e9 * timing.seconds / int(summary["agents"] * summary["steps"])

    costs = [[cost(timing) for timing in timings] for timings in (large, small)]
    detail = " / ".join(f"{statistics.median(values):.1f} ns" for values in costs)
    growth = [a / b for a, b in zip(*costs, strict=True)]
    yield Row(f"{name}: agent-step at 10^7 / at 10^5", "<= 1.3", growth, detail)
    yield Row(f"{name}: peak GB at 10^7", "<= 0.9", [t.peak_bytes / 1e9 for t in large], "")


def latency(bench: Bench) -> Iterator[Row]:
    (runs,) = bench.in_turns(lambda: timed([*TWO_RANKS, BIN / "sweepsim_exchange"]))
    steps, bare = zip(*[map(float, run.output.split()) for run in runs], strict=True)
    detail = " / ".join(f"{1e6 * statistics.median(values):.2f} µs" for values in (steps, bare))
    values = [a / b for a, b in zip(steps, bare, strict=True)]
    yield Row("one agent a rank: step / bare exchanges", "<= 2", values, detail)


def storage(bench: Bench) -> Iterator[Row]:
    def write_as_much() -> Timing:
        megabytes = bench.output.stat().st_size >> 20
        plain = bench.folder / "plain"
        plain.unlink(missing_ok=True)
        return timed(
            ["dd", "if=/dev/zero", f"of={plain}", "bs=1M", f"count={megabytes}", "status=none"]
        )

    job = partial(bench.simulate, "dense", "agents.count=1e6")
    bare, full, disk = bench.in_turns(job, partial(job, frames=""), write_as_much)
    row = ratio("dense at 10^6: default frames / two", "<= 1.2", full, bare)
    yield Row(row.measure, row.target, row.values, f"{row.detail}; dd takes {seconds(disk)}")


def study(bench: Bench) -> Iterator[Row]:
    study = bench.folder / "study.toml"
    gains = [0.5 + k / 1000 for k in range(1000)]
    scenario = json.dumps(str(ROOT / "jobs/scenarios/paper.toml"))
    study.write_text(f'scenario = {scenario}\n[vary]\n"partition.gain" = {gains}\n')
    command: list[str | Path] = [
        BIN / "sweepsim",
        "study",
        study,
        "-o",
        bench.output,
        "--force",
        "--quiet",
    ]
    one, two = bench.in_turns(
        lambda: timed(["mpirun", "-n", "1", *command]), lambda: timed([*TWO_RANKS, *command])
    )
    yield ratio("1,000 cases: two ranks / one", "<= 0.6", two, one)
