"""Results as rows: summaries for people, and CSV for other programs."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from ._errors import printable
from ._output import progress
from ._run import Run
from ._study import Study

_SUMMARY = {
    "status": "status",
    "agents": "agents",
    "cases": "cases",
    "finished_cases": "finished cases",
    "partition_time": "partition time",
    "total_workload": "total workload",
    "optimal_time": "optimal time T*",
    "sweep_time": "sweep time T",
    "time_error": "time error ΔT",
    "relative_error": "ΔT / T*",
    "collision_time": "collision time",
    "collision_agent": "collision agent",
    "steps": "steps",
    "ranks": "ranks",
    "wall_seconds": "wall time (s)",
    "version": "sweepsim version",
}
_COMPARED = ("status", "agents", "optimal_time", "sweep_time", "time_error", "relative_error")
_BLOCK = 50_000
_RUN_COLUMNS = ("time", "agent", "y", "x_left", "x_right", "workload", "swept", "residual")


def readable(value: object) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{value:.7g}"
    return printable(value)


def summary(data: xr.Dataset) -> dict[str, str]:
    """The headline figures that exist, by their labels."""
    figures = dict(data.attrs)
    if "time_error" in figures and figures["optimal_time"] > 0:
        figures["relative_error"] = f"{100 * figures['time_error'] / figures['optimal_time']:.3g}%"
    return {label: readable(figures[name]) for name, label in _SUMMARY.items() if name in figures}


def comparison(runs: Sequence[Run], names: Sequence[str]) -> str:
    labels = [_SUMMARY[name] for name in _COMPARED]
    if any(run.status == "collision" for run in runs):
        labels.append(_SUMMARY["collision_time"])
    rows = [["run", "law", *labels]]
    for run, name in zip(runs, names, strict=True):
        figures = summary(run.data)
        rows.append([printable(name), printable(run.law), *(figures.get(k, "-") for k in labels)])
    return aligned(rows)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def export_run(run: Run, path: Path, *, show_progress: bool) -> None:
    """One row for each time and agent, a block of frames at a time so that any size fits."""
    size = max(_BLOCK // run.agents, 1)

    def rows() -> Iterable[Iterable[object]]:
        for first in progress(range(0, len(run.time), size), "block", show=show_progress):
            frames = slice(first, first + size)
            x, workload, swept = (run.read(name, frames) for name in ("x", "workload", "swept"))
            time, y = run.time[frames, None], run.y[frames, None]
            agent = np.arange(1, run.agents + 1)
            columns = time, agent, y, x[:, :-1], x[:, 1:], workload, swept, workload - swept
            yield from zip(
                *(c.ravel().tolist() for c in np.broadcast_arrays(*columns)), strict=True
            )

    _write_csv(path, _RUN_COLUMNS, rows())


def export_study(study: Study, path: Path) -> None:
    table = study.table.reset_index()
    rows = (map(_cell, row) for row in table.itertuples(index=False))
    _write_csv(path, map(_cell, table.columns), rows)


def _write_csv(path: Path, header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return value
