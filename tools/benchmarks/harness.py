"""Runs and times programs in turns."""

import os
import re
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = ROOT / "build/bin"
TWO_RANKS = ["mpirun", "-n", "2"]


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
    def __init__(self, folder: Path, repeats: int, baseline_flags: Sequence[str]) -> None:
        self.folder = folder
        self.repeats = repeats
        self.baseline_flags = baseline_flags
        self.output = folder / "run.h5"

    def in_turns(self, *jobs: Callable[[], Timing]) -> list[tuple[Timing, ...]]:
        """Alternates the jobs, so that a drift of the machine's speed reaches all of them."""
        return list(zip(*[[job() for job in jobs] for _ in range(self.repeats)], strict=True))

    def simulate(
        self, name: str, *sets: str, launcher: Sequence[str] = (), frames: str = "2"
    ) -> Timing:
        """`name` is that of a file in jobs/scenarios, or in another folder of jobs."""
        self.output.unlink(missing_ok=True)
        assignments = [*sets, f"output.frames={frames}"] if frames else sets
        overrides = [word for assignment in assignments for word in ("--set", assignment)]
        scenario = next(ROOT.glob(f"jobs/*/{name}.toml"))
        options = ["-o", str(self.output), "--json", "--quiet", *overrides]
        return timed([*launcher, BIN / "sweepsim", "run", scenario, *options])

    def baseline(self, name: str, density: str | None = None) -> Path:
        source = (ROOT / "tools/benchmarks/baseline.c").read_text()
        if density:
            macro = re.sub(r"\b[xy]\b", r"(\g<0>)", density)
            redefinition = f"#undef RHO\n#define RHO(x, y) ({macro})\n"
            source = source.replace("#define G 4", redefinition + "#define G 4")
        program = self.folder / f"baseline-{name}"
        flags = ["-O3", "-march=native", "-ffast-math", *(["-DWIDE"] if name == "wide" else [])]
        command = ["cc", *flags, *self.baseline_flags, "-x", "c", "-", "-lm", "-o", str(program)]
        subprocess.run(command, input=source, text=True, check=True)
        return program
