"""Measures sweepsim against the baseline and against itself, as ratios within one run."""

import argparse
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import laws
import rough
import smooth
from harness import BIN, ROOT, Bench, Row

PARTS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "dense": lambda bench: smooth.against_baseline(bench, "dense", ">= 8"),
    "wide": lambda bench: smooth.against_baseline(bench, "wide", ">= 5"),
    "other": lambda bench: smooth.against_baseline(bench, "wide", ">= 4", smooth.OTHER_DENSITY),
    "ranks": smooth.ranks,
    "machine": smooth.machine,
    "scale": smooth.scale,
    "latency": smooth.latency,
    "storage": smooth.storage,
    "study": smooth.study,
    "edges": rough.cases,
    "generated": rough.generated,
    "laws": laws.cases,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/bench", description=__doc__, allow_abbrev=False)
    parser.add_argument("--repeats", type=int, default=3, help="runs of each measure (default: 3)")
    parser.add_argument(
        "--only", nargs="+", choices=[*PARTS, "kernels"], default=[*PARTS, "kernels"]
    )
    parser.add_argument("--avx2", action="store_true", help="build both programs without AVX-512")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    print("| measure | target | median | range | times |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
        bench = Bench(Path(folder), arguments.repeats, ["-mno-avx512f"] if arguments.avx2 else [])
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
