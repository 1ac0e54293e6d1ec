"""Plots of a study: curves along one key, and maps over two."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._arrays import Floats, Indices, spread
from .._errors import InputError
from .._study import VALUES, Axis, Study
from . import style
from .ticks import log_ticks, round_log_ticks

_MOST_SERIES = 32
_MOST_TICKS = 10
_FAILURE_MARKS = {"collision": "X", "diverged": "^"}
_SERIES_MARKS = "osDpP*<>"
_BELOW_SCALE: dict[str, Any] = {
    "linestyle": "none",
    "marker": "v",
    "markersize": 7,
    "markerfacecolor": "white",
}


def plot_study(study: xr.Dataset, ax: Axes | None = None, *, value: str = "time_error") -> Axes:
    """Draw `value` against one varied key, with a curve for each setting of the others.

    Over `faults.seed` the curve is the median and a band is the range. Collisions are marked
    in a band above the axes.
    """
    view = Study(study)
    values = view.values(value)
    along, *others = curve_axes(view)
    settings, series = level_combinations(others, len(values))
    if len(settings) > _MOST_SERIES:
        raise InputError(
            f"{view.path}: {len(settings)} curves are too many to read; "
            "draw a map, or pick cases with --where KEY=VALUE"
        )
    ax = style.axes_or_new(ax)
    place = (
        np.arange(len(along.names), dtype=np.float64) if along.numbers is None else along.numbers
    )

    handles: list[Artist] = []
    failed_rows: list[list[tuple[Floats, dict[str, Any]]]] = []
    floor = _log_floor(values)
    for index, setting in enumerate(settings):
        cases, look = series == index, style.series_style(index)
        by_level = pd.Series(np.maximum(values[cases], floor or -np.inf)).groupby(
            along.level[cases]
        )
        low, median, high = (
            by_level.agg(name).reindex(range(len(place))) for name in ("min", "median", "max")
        )
        x = place
        if along.numbers is None:  # Names have nothing between them to join, and no order.
            x, look["linestyle"] = place + 0.4 * ((index + 0.5) / len(settings) - 0.5), "none"
            ax.vlines(x, low, high, color=look["color"])
        elif view.repeats:
            ax.fill_between(x, low, high, color=look["color"], alpha=0.2, linewidth=0.8)
        marker = _SERIES_MARKS[index % len(_SERIES_MARKS)]
        label = ", ".join(axis.names[level] for axis, level in zip(others, setting, strict=True))
        line = ax.plot(x, median, marker=marker, markersize=4, label=style.literal(label), **look)
        handles += line if others else []

        if floor is not None and (at_floor := (median <= floor).to_numpy()).any():
            ax.plot(x[at_floor], median[at_floor], **_BELOW_SCALE, color=look["color"])
        if failures := _failures(view, cases):
            colour = {"markerfacecolor": look["color"]}
            failed_rows.append(
                [(np.unique(x[along.level[failed]]), mark | colour) for failed, mark in failures]
            )

    _scale_along(ax, along)
    if floor is not None:
        ax.set_yscale("log")
        round_log_ticks(ax.yaxis)
        if (values <= floor).any():
            handles.append(Line2D([], [], **_BELOW_SCALE, color=style.INK, label=f"≤ {floor:g}"))
    if np.isnan(values).all():
        ax.set_yticks([])
    ax.set_ylabel(VALUES[value])
    ax.grid(alpha=0.25)
    _draw_failure_band(ax, failed_rows)
    handles += [Line2D([], [], **mark) for _, mark in _failures(view)]
    if handles:
        style.legend_beside(ax, handles, style.literal(", ".join(a.label for a in others)) or None)
    _note(view, ax, "median and range over seeds")
    return ax


def plot_study_map(study: xr.Dataset, ax: Axes | None = None, *, value: str = "time_error") -> Axes:
    """Map `value` over two varied keys, as the median over `faults.seed`. Collisions are marked."""
    view = Study(study)
    return draw_map(view, ax, value, colour_scale(view.values(value)))


def draw_map(view: Study, ax: Axes | None, value: str, scale: Normalize) -> Axes:
    if len(view.axes) != 2:
        raise InputError(
            f"{view.path}: a map needs two varied keys, not {len(view.axes)}; draw curves instead"
        )
    ax = style.axes_or_new(ax)
    across, up = view.axes
    shape = len(up.names), len(across.names)
    cells = pd.Series(view.values(value)).groupby(up.level * shape[1] + across.level).median()
    grid = cells.reindex(range(shape[0] * shape[1])).to_numpy().reshape(shape)
    image = ax.imshow(
        grid, origin="lower", aspect="auto", interpolation="nearest", cmap="viridis", norm=scale
    )
    is_cut = bool(np.nanmin(grid, initial=np.inf) < (scale.vmin or 0))
    bar = ax.figure.colorbar(
        image, ax=ax, label=VALUES[value], extend="min" if is_cut else "neither"
    )
    if isinstance(scale, LogNorm):
        round_log_ticks(bar.ax.yaxis)
    ax.set_facecolor(style.BACKDROP)

    handles = []
    for failed, mark in _failures(view):
        mark["markersize"] = float(np.clip(200 / max(shape), 3, 10))
        handles += ax.plot(across.level[failed], up.level[failed], **mark)
    if handles:
        ax.legend(
            handles=handles,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            frameon=False,
            fontsize=style.small_text(),
            ncols=2,
            borderaxespad=0,
        )
    for side, axis in (ax.xaxis, across), (ax.yaxis, up):
        side.set_ticks(*_cell_ticks(axis))
        side.set_label_text(style.literal(axis.label))
    _note(view, ax, "median over seeds")
    return ax


def _cell_ticks(axis: Axis) -> tuple[list[float], list[str]]:
    """Ticks for a row of cells: the levels themselves if they are few, or else round numbers."""
    numbers, cells = axis.numbers, np.arange(len(axis.names))
    if (
        numbers is None
        or len(numbers) < 2
        or (len(numbers) <= 7 and max(map(len, axis.names)) <= 5)
    ):
        shown = cells[:: 1 + (len(cells) - 1) // _MOST_TICKS]
        return shown.tolist(), [style.literal(axis.names[cell], 24) for cell in shown]
    if _is_logarithmic(numbers):
        values, labels = log_ticks(numbers[0], numbers[-1])
        return np.interp(np.log(values), np.log(numbers), cells).tolist(), labels
    candidates = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(numbers[0], numbers[-1])
    values = [value for value in candidates if numbers[0] <= value <= numbers[-1]]
    return np.interp(values, numbers, cells).tolist(), [f"{value:.10g}" for value in values]


def _draw_failure_band(ax: Axes, rows: list[list[tuple[Floats, dict[str, Any]]]]) -> None:
    """Outside the axes, so that no mark is read as a value. Each series has a row of its own."""
    if not rows:
        return
    band = ax.inset_axes(
        (0, 1.02, 1, min(0.03 + 0.045 * len(rows), 0.4)), sharex=ax, label=style.BAND
    )
    band.set(facecolor=style.BACKDROP, ylim=(len(rows) - 0.3, -0.7))
    band.set_yticks([(len(rows) - 1) / 2], ["failed"], fontsize=style.small_text())
    band.tick_params(which="both", bottom=False, labelbottom=False, left=False)
    band.spines[:].set_visible(False)
    for row, marks in enumerate(rows):
        for at, mark in marks:
            band.plot(at, np.full(len(at), row), scalex=False, scaley=False, **mark)


def curve_axes(view: Study) -> list[Axis]:
    """The study's axes: first the one to draw along, then the named ones, then the rest."""
    if not view.axes:  # One case, or several that are all alike.
        level = np.arange(len(view.table))
        return [Axis("case", [str(case) for case in view.table.index], None, level)]
    along = max(view.numeric_axes or view.axes, key=lambda axis: len(axis.names))
    others = [axis for axis in view.axes if axis is not along]
    return [along, *sorted(others, key=lambda axis: axis.numbers is not None)]


def level_combinations(axes: list[Axis], cases: int) -> tuple[Indices, Indices]:
    """The combinations of the axes' levels that occur, one a row, and each case's row."""
    levels = np.column_stack([np.zeros(cases, dtype=np.intp), *(axis.level for axis in axes)])
    combinations, row = np.unique(levels, axis=0, return_inverse=True)
    return combinations[:, 1:], row.ravel()


def colour_scale(values: Floats) -> Normalize:
    known = values[np.isfinite(values)]
    if len(known) == 0:
        return Normalize(0, 1)
    low, high = float(known.min()), float(known.max())
    if (floor := _log_floor(known)) is not None:
        return LogNorm(max(low, floor), high, clip=True)
    return Normalize(low, high)


def _log_floor(values: Floats) -> float | None:
    """None if the values suit a linear scale. Otherwise where a logarithmic one must stop.

    An ideal law's error is rounding noise about zero, which such a scale would magnify or lose.
    """
    known = values[np.isfinite(values)]
    clear = known[known > 1e-8 * known.max(initial=0)]
    if len(clear) == 0 or 50 * clear.min() > clear.max():
        return None
    return float(10 ** np.floor(np.log10(clear.min() / 2)))


def _is_logarithmic(numbers: Floats) -> bool:
    gaps = np.diff(numbers)
    return bool(numbers[0] > 0 and numbers[-1] >= 10 * numbers[0] and gaps[-1] > 3 * gaps[0])


def _failures(view: Study, cases: Any = True) -> list[tuple[Indices, dict[str, Any]]]:
    """For each way of failing that occurs among `cases`: which failed, and how to mark them."""
    return [
        (
            failed,
            style.COLLISION_MARK
            | {"marker": marker, "markersize": style.small_text(), "label": status},
        )
        for status, marker in _FAILURE_MARKS.items()
        if len(failed := np.flatnonzero(cases & (view.status == status)))
    ]


def _scale_along(ax: Axes, along: Axis) -> None:
    ax.set_xlabel(style.literal(along.label))
    numbers = along.numbers
    if numbers is None:
        ticks = spread(len(along.names), 3 * _MOST_TICKS)
        labels = [style.literal(along.names[tick], 30) for tick in ticks]
        crowded = sum(map(len, labels)) > 45
        ax.set_xticks(ticks, labels, rotation=30 * crowded, ha="right" if crowded else "center")
        ax.set_xlim(-0.5, len(along.names) - 0.5)
        return
    # Failed cases have no value, and would otherwise fall off the axis.
    ax.update_datalim(np.column_stack([numbers, numbers]), updatey=False)
    if _is_logarithmic(numbers):
        ax.set_xscale("log")
        round_log_ticks(ax.xaxis)
    elif (numbers == numbers.round()).all():
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.autoscale_view()


def _note(view: Study, ax: Axes, on_seeds: str) -> None:
    remarks = [on_seeds] if view.repeats else []
    if pending := int(np.sum(view.status == "pending")):
        remarks.append(f"{pending} of {len(view.status)} cases not yet run")
    style.note(ax, "; ".join(remarks))
