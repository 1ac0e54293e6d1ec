"""Whole figures, as the command line and the report show them."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._errors import InputError
from .._run import Run
from .._study import Study
from . import curves, style
from .routes import read_routes
from .scene import Scene
from .study import colour_scale, curve_axes, draw_map, level_combinations, plot_study
from .sweep import SweepPicture, drawn_shape

CHARTS: dict[str, Callable[[xr.Dataset, Axes], Axes]] = {
    "workload": curves.plot_workload,
    "residual": curves.plot_residual,
    "energy": curves.plot_energy,
    "finish": curves.plot_finish,
    "imbalance": curves.plot_imbalance,
}
RUN_KINDS = ("sweep", *CHARTS)
STUDY_KINDS = ("curves", "map")

MOST_PANELS = 12
_CHART_SIZE = (7.0, 4.2)


def sweep_figure(run: Run, times: Sequence[float] | None, routes: Path | None = None) -> Figure:
    """The region at `times`. By default: four moments, or the start alone under routes."""
    lines = None if routes is None else read_routes(routes, run)
    if times is None:
        times = [0.0] if lines else _four_moments(run)
    figure, pictures = sweep_panels(run, times)
    if lines:
        for picture in pictures:
            picture.add_routes(lines)
    add_key(figure, pictures)
    return figure


def sweep_panels(run: Run, times: Sequence[float]) -> tuple[Figure, list[SweepPicture]]:
    shape = float(np.clip(drawn_shape(run) or 1.5, 0.3, 3))
    columns = min(len(times), 4 if shape > 1.2 else 2)
    rows = math.ceil(len(times) / columns)
    width = (5.6 if len(times) == 1 else 4.2) / max(shape, 1)
    size = max(columns * (width + 0.15) + 1.7, 5.2), rows * (width * shape + 0.45) + 0.9
    figure = Figure(figsize=size, layout="compressed")

    scene, pictures = Scene(run), []
    for index, time in enumerate(times):
        pictures.append(SweepPicture(scene, figure.add_subplot(rows, columns, index + 1)))
        pictures[-1].show(time)
        pictures[-1].ax.label_outer()
    return figure, pictures


def add_key(figure: Figure, pictures: Sequence[SweepPicture]) -> None:
    """Add the colour bar and the legend."""
    panels = [picture.ax for picture in pictures]
    figure.colorbar(pictures[0].image, ax=panels, label="workload density ρ", aspect=30, pad=0.02)
    handles = pictures[0].legend_handles()
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=len(handles),
        frameon=False,
        columnspacing=1.2,
        handlelength=1.2,
    )


def chart_figure(run: Run, kind: str) -> Figure:
    figure = Figure(figsize=_CHART_SIZE, layout="constrained")
    CHARTS[kind](run.data, figure.add_subplot())
    return figure


def comparison_figure(runs: Sequence[Run], names: Sequence[str]) -> Figure:
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    curves.plot_comparison(runs, names, figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2))
    return figure


def default_study_kind(study: Study) -> str:
    # A map has no way to show the spread over seeds.
    return "map" if len(study.numeric_axes) >= 2 and not study.repeats else "curves"


def study_figure(study: Study, kind: str, value: str) -> Figure:
    """Two of the study's axes in each panel, and a panel for each setting of the others."""
    if kind == "map":
        others = sorted(study.axes, key=lambda axis: axis.numbers is None)[2:]
    else:
        others = curve_axes(study)[2:]
    settings, panel = level_combinations(others, len(study.table))
    if len(settings) > MOST_PANELS:
        raise InputError(
            f"{study.path}: {len(settings)} panels are too many to read; "
            f"pick cases, as in --where {others[0].key}={others[0].names[0]}"
        )
    columns = min(len(settings), 2 if len(settings) <= 4 else 3)
    rows = math.ceil(len(settings) / columns)
    width, height = _CHART_SIZE if len(settings) == 1 else (5.8, 3.8)
    figure = Figure(figsize=(columns * width, rows * height), layout="constrained")

    scale = colour_scale(study.values(value))
    for index, setting in enumerate(settings):
        ax = figure.add_subplot(rows, columns, index + 1)
        cases = study.data.isel(case=np.flatnonzero(panel == index))
        if kind == "map":
            draw_map(Study(cases), ax, value, scale)
        else:
            plot_study(cases, ax, value=value)
        if others:
            captions = (axis.caption(level) for axis, level in zip(others, setting, strict=True))
            # The line below the title is for the axes' own remarks.
            ax.set_title(style.literal(", ".join(captions)) + "\n", fontsize="medium")
    return figure


def _four_moments(run: Run) -> list[float]:
    """Start, mid-partition, end of the partition and end; evenly spaced if the run has no more."""
    if run.end_time > 5 * run.partition_time:  # Next to nothing is swept when the bars stop.
        return [0.0, run.partition_time / 2, run.end_time / 2, run.end_time]
    if run.end_time > 1.02 * run.partition_time:
        return [0.0, 0.4 * run.partition_time, run.partition_time, run.end_time]
    return [float(time) for time in np.linspace(0, run.end_time, 4)]
