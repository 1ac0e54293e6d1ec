"""Measures sweepsim against the baseline and against itself, as ratios within one run."""

import argparse
import json
import os
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = ROOT / "build/bin"
TWO_RANKS = ["mpirun", "-n", "2"]
# A second smooth density of about the cost of wide.toml's, as C and as a formula alike.
OTHER_DENSITY = "1.5 + 0.4*cos(0.8*x - y)*exp(-(y - 5)*(y - 5)/40)*sin(x/5 + y/3)"


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_bytes: int
    output: str


@dataclass(frozen=True)
class Row:
    measure: str
    target: str
    values: Sequence[float]
    detail: str


def timed(command: Sequence[str | Path]) -> Timing:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    return Timing(time.perf_counter() - start, usage.ru_maxrss * 1024, output)


def seconds(timings: Sequence[Timing]) -> str:
    return f"{statistics.median(timing.seconds for timing in timings):.2f} s"


def ratio(measure: str, target: str, above: Sequence[Timing], below: Sequence[Timing]) -> Row:
    values = [a.seconds / b.seconds for a, b in zip(above, below, strict=True)]
    return Row(measure, target, values, f"{seconds(above)} / {seconds(below)}")


class Bench:
    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder = folder
        self.repeats = repeats
        self.output = folder / "run.h5"

    def in_turns(self, *jobs: Callable[[], Timing]) -> list[tuple[Timing, ...]]:
        """Alternates the jobs, so that a drift of the machine's speed reaches all of them."""
        return list(zip(*[[job() for job in jobs] for _ in range(self.repeats)], strict=True))

    def simulate(
        self, name: str, *sets: str, launcher: Sequence[str] = (), frames: str = "2"
    ) -> Timing:
        self.output.unlink(missing_ok=True)
        assignments = [*sets, f"output.frames={frames}"] if frames else sets
        overrides = [word for assignment in assignments for word in ("--set", assignment)]
        scenario = ROOT / f"jobs/scenarios/{name}.toml"
        options = ["-o", str(self.output), "--json", "--quiet", *overrides]
        return timed([*launcher, BIN / "sweepsim", "run", scenario, *options])

    def baseline(self, name: str, density: str | None) -> Path:
        source = (ROOT / "tools/benchmarks/baseline.c").read_text()
        if density:
            macro = re.sub(r"\b[xy]\b", r"(\g<0>)", density)
            redefinition = f"#undef RHO\n#define RHO(x, y) ({macro})\n"
            source = source.replace("#define G 4", redefinition + "#define G 4")
        program = self.folder / "baseline"
        flags = ["-O3", "-march=native", "-ffast-math", *(["-DWIDE"] if name == "wide" else [])]
        command = ["cc", *flags, "-x", "c", "-", "-lm", "-o", str(program)]
        subprocess.run(command, input=source, text=True, check=True)
        return program

    def against_baseline(self, name: str, target: str, density: str | None = None) -> Iterator[Row]:
        program = self.baseline(name, density)
        sets = [f"workload.density={density}"] if density else []
        plain, one, two = self.in_turns(
            lambda: timed([program, "100000"]),
            lambda: self.simulate(name, *sets),
            lambda: self.simulate(name, *sets, launcher=TWO_RANKS),
        )
        ours, theirs = json.loads(one[0].output)["sweep_time"], float(plain[0].output.split()[0])
        if abs(ours - theirs) > 1e-7 * theirs:
            raise SystemExit(f"{name}: T is {ours}, but the baseline's is {theirs}")
        label = f"{name}, another density" if density else name
        yield ratio(f"{label}: baseline / sweepsim", target, plain, one)
        yield ratio(f"{label}: one rank / two", ">= 1.8", one, two)

    def machine(self) -> Iterator[Row]:
        """What two ranks could gain at best: the same work in two unconnected processes."""
        program = self.baseline("dense", None)
        one, two = self.in_turns(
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
        (start,) = self.in_turns(lambda: timed([*TWO_RANKS, BIN / "sweepsim", "--version"]))
        yield Row("this machine: seconds to start two ranks", "", [t.seconds for t in start], "")

    def scale(self) -> Iterator[Row]:
        # The large runs take a tenth of the steps, so their set-up and output weigh more.
        for name in ("dense", "wide"):
            yield from self.scale_of(name)

    def scale_of(self, name: str) -> Iterator[Row]:
        small, large = self.in_turns(
            lambda: self.simulate(name),
            lambda: self.simulate(name, "agents.count=1e7", "region.length=1.009"),
        )

        def cost(timing: Timing) -> float:
            summary = json.loads(timing.output)
            return 1e9 * timing.seconds / int(summary["agents"] * summary["steps"])

        costs = [[cost(timing) for timing in timings] for timings in (large, small)]
        detail = " / ".join(f"{statistics.median(values):.1f} ns" for values in costs)
        growth = [a / b for a, b in zip(*costs, strict=True)]
        yield Row(f"{name}: agent-step at 10^7 / at 10^5", "<= 1.3", growth, detail)
        yield Row(f"{name}: peak GB at 10^7", "<= 2", [t.peak_bytes / 1e9 for t in large], "")

    def latency(self) -> Iterator[Row]:
        (runs,) = self.in_turns(lambda: timed([*TWO_RANKS, BIN / "sweepsim_exchange"]))
        steps, bare = zip(*[map(float, run.output.split()) for run in runs], strict=True)
        detail = " / ".join(f"{1e6 * statistics.median(values):.2f} µs" for values in (steps, bare))
        values = [a / b for a, b in zip(steps, bare, strict=True)]
        yield Row("one agent a rank: step / bare exchanges", "<= 2", values, detail)

    def storage(self) -> Iterator[Row]:
        def write_as_much() -> Timing:
            megabytes = self.output.stat().st_size >> 20
            plain = self.folder / "plain"
            plain.unlink(missing_ok=True)
            return timed(
                ["dd", "if=/dev/zero", f"of={plain}", "bs=1M", f"count={megabytes}", "status=none"]
            )

        bare, full, disk = self.in_turns(
            lambda: self.simulate("dense"), lambda: self.simulate("dense", frames=""), write_as_much
        )
        row = ratio("dense: default frames / two", "<= 1.2", full, bare)
        yield Row(row.measure, row.target, row.values, f"{row.detail}; dd takes {seconds(disk)}")

    def study(self) -> Iterator[Row]:
        study = self.folder / "study.toml"
        gains = [0.5 + k / 1000 for k in range(1000)]
        scenario = json.dumps(str(ROOT / "jobs/scenarios/paper.toml"))
        study.write_text(f'scenario = {scenario}\n[vary]\n"partition.gain" = {gains}\n')
        command: list[str | Path] = [
            BIN / "sweepsim",
            "study",
            study,
            "-o",
            self.output,
            "--force",
            "--quiet",
        ]
        one, two = self.in_turns(
            lambda: timed(["mpirun", "-n", "1", *command]), lambda: timed([*TWO_RANKS, *command])
        )
        yield ratio("1,000 cases: two ranks / one", "<= 0.6", two, one)


PARTS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "dense": lambda bench: bench.against_baseline("dense", ">= 3"),
    "wide": lambda bench: bench.against_baseline("wide", ">= 2"),
    "other": lambda bench: bench.against_baseline("wide", ">= 2", OTHER_DENSITY),
    "machine": Bench.machine,
    "scale": Bench.scale,
    "latency": Bench.latency,
    "storage": Bench.storage,
    "study": Bench.study,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/bench", description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="runs of each measure (default: 3)")
    parser.add_argument(
        "--only", nargs="+", choices=[*PARTS, "kernels"], default=[*PARTS, "kernels"]
    )
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    print("| measure | target | median | range | times |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
        bench = Bench(Path(folder), arguments.repeats)
        for part in (part for part in arguments.only if part in PARTS):
            for row in PARTS[part](bench):
                middle = statistics.median(row.values)
                spread = f"{min(row.values):.2f} to {max(row.values):.2f}"
                print(
                    f"| {row.measure} | {row.target} | {middle:.2f} | {spread} | {row.detail} |",
                    flush=True,
                )
    if "kernels" in arguments.only:
        subprocess.run([BIN / "sweepsim_kernels"], check=True)


if __name__ == "__main__":
    main()
