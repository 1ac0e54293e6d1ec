"""Whole figures, as the command line and the report show them."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._errors import InputError
from .._run import Run
from .._study import Study
from . import curves, style
from .ground import DensityScale
from .routes import read_routes
from .scene import Scene
from .study import colour_scale, curve_axes, draw_map, level_combinations, plot_study
from .sweep import SweepPicture, is_to_scale, true_shape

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
_CHART_WIDTH = 7.0


def sweep_figure(
    run: Run, times: Sequence[float] | None, routes: Path | None = None, width: float | None = None
) -> Figure:
    """The region at `times`. By default: four moments, or the start alone under routes."""
    lines = None if routes is None else read_routes(routes, run)
    if times is None:
        times = [0.0] if lines else _four_moments(run)
    figure, pictures = sweep_panels(run, times, width)
    if lines:
        for picture in pictures:
            picture.add_routes(lines)
    add_key(figure, pictures)
    return figure


def sweep_panels(
    run: Run, times: Sequence[float], width: float | None = None
) -> tuple[Figure, list[SweepPicture]]:
    shape = float(
        np.clip(true_shape(run), 0.17, 6) if is_to_scale(run) else np.clip(true_shape(run), 0.2, 3)
    )
    is_narrow = width is not None and width < style.NARROW
    columns = min(len(times), 4 if shape > 1.2 else 1 if shape < (0.5 if is_narrow else 0.3) else 2)
    rows = math.ceil(len(times) / columns)
    # Margins, in inches, go with the size of the text.
    text = mpl.rcParams["font.size"] / 10
    sides = (0.6 if _has_colours_below(width, columns) else 1.45) * text + 0.15 * columns * text
    if width is None:
        panel = (5.6 if columns == 1 else 4.2) / max(shape, 1)
        width = max(columns * panel + sides, 5.2)
    else:
        panel = min((width - sides) / columns, (4.2 if is_narrow else 7) / shape)
    key = (1.75 if _has_colours_below(width, columns) else 1.1 if is_narrow else 0.9) * text
    figure = Figure(figsize=(width, rows * (panel * shape + 0.4 * text) + key), layout="compressed")

    scene, pictures = Scene(run), []
    scale = DensityScale.of(run, scene.density)
    for index, time in enumerate(times):
        pictures.append(SweepPicture(scene, figure.add_subplot(rows, columns, index + 1), scale))
        pictures[-1].show(time)
        pictures[-1].ax.label_outer()
    return figure, pictures


def add_key(figure: Figure, pictures: Sequence[SweepPicture]) -> None:
    """Add the colour bar, and a legend of what the pictures have shown."""
    panels = [picture.ax for picture in pictures]
    columns = len({ax.get_position().x0 for ax in panels})
    below = _has_colours_below(figure.get_figwidth(), columns)
    pictures[0].scale.add_colour_bar(pictures[0].image, panels, below=below)
    fullest_first = sorted(
        (picture.legend_handles() for picture in pictures), key=len, reverse=True
    )
    handles = {str(handle.get_label()): handle for each in fullest_first for handle in each}
    style.legend_below(figure, list(handles.values()))


def _has_colours_below(width: float | None, columns: int) -> bool:
    return width is not None and width < style.NARROW and columns > 1


def _panel_size(width: float | None, columns: int = 1) -> tuple[float, float]:
    """A narrow panel is taller, as its legend goes below it."""
    panel = (_CHART_WIDTH if columns == 1 else 5.8) if width is None else width / columns
    return panel, 0.62 * panel + 0.65 if panel < style.NARROW else (0.5 if width else 0.6) * panel


def chart_figure(run: Run, kind: str, width: float | None = None) -> Figure:
    figure = Figure(figsize=_panel_size(width), layout="constrained")
    CHARTS[kind](run.data, figure.add_subplot())
    return figure


def comparison_figure(
    runs: Sequence[Run], names: Sequence[str], width: float | None = None
) -> Figure:
    columns = 1 if width is not None and width < style.NARROW else 2
    wide, high = _panel_size(width, columns)
    figure = Figure(
        figsize=(columns * wide, high * (1 if columns == 2 else 1.7)), layout="constrained"
    )
    left, right = (figure.add_subplot(2 // columns, columns, place) for place in (1, 2))
    curves.plot_comparison(runs, names, left, right)
    return figure


def default_study_kind(study: Study) -> str:
    # A map has no way to show the spread over seeds.
    return "map" if len(study.numeric_axes) >= 2 and not study.repeats else "curves"


def study_figure(study: Study, kind: str, value: str, width: float | None = None) -> Figure:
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
    if width is not None:
        columns = min(columns, max(int(width / 3), 1))
    rows = math.ceil(len(settings) / columns)
    wide, high = _panel_size(width, columns)
    figure = Figure(figsize=(columns * wide, rows * high), layout="constrained")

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
            style.put_on_top(ax, style.literal(", ".join(captions)))
    return figure


def _four_moments(run: Run) -> list[float]:
    """Start, mid-partition, end of the partition and end; evenly spaced if the run has no more."""
    if run.end_time > 5 * run.partition_time:  # Next to nothing is swept when the bars stop.
        return [0.0, run.partition_time / 2, run.end_time / 2, run.end_time]
    if run.end_time > 1.02 * run.partition_time:
        return [0.0, 0.4 * run.partition_time, run.partition_time, run.end_time]
    return [float(time) for time in np.linspace(0, run.end_time, 4)]
