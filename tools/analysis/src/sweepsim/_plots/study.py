"""Plots of a study: curves along one key, and maps over two."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, StrMethodFormatter

from .._arrays import Floats, Indices, spread
from .._errors import InputError
from .._study import VALUES, Axis, Study
from . import style

_MOST_SERIES = 32
_MOST_TICKS = 10
_FAILURE_MARKS = {"collision": "X", "diverged": "^"}
_SERIES_MARKS = "osDvP*<>"


def plot_study(study: xr.Dataset, ax: Axes | None = None, *, value: str = "time_error") -> Axes:
    """Draw `value` against one varied key, with a curve for each setting of the others.

    Over `faults.seed` the curve is the median and a band is the range. Collisions are marked
    along the top.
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
    failed_series = 0
    for index, setting in enumerate(settings):
        cases, look = series == index, style.series_style(index)
        by_level = pd.Series(values[cases]).groupby(along.level[cases])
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

        # Each series has a row of its own, so that no mark hides another.
        failures = _failures(view, cases)
        for failed, mark in failures:
            at = np.unique(x[along.level[failed]])
            row = np.full(len(at), 0.97 - 0.035 * failed_series)
            mark |= {"markerfacecolor": look["color"], "transform": ax.get_xaxis_transform()}
            ax.plot(at, row, **mark)
        failed_series += bool(failures)

    _scale_along(ax, along)
    _scale_values(ax, values, headroom=0.035 * failed_series)
    ax.set_ylabel(VALUES[value])
    ax.grid(alpha=0.25)
    handles += [Line2D([], [], **mark) for _, mark in _failures(view)]
    if handles:
        style.legend_beside(ax, handles, style.literal(", ".join(a.key for a in others)) or None)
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
    ax.figure.colorbar(image, ax=ax, label=VALUES[value])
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
            fontsize="small",
            ncols=2,
            borderaxespad=0,
        )
    for side, axis in (ax.xaxis, across), (ax.yaxis, up):
        ticks = np.arange(0, len(axis.names), 1 + (len(axis.names) - 1) // _MOST_TICKS)
        side.set_ticks(ticks, [style.literal(axis.names[tick], 24) for tick in ticks])
        side.set_label_text(style.literal(axis.key))
    _note(view, ax, "median over seeds")
    return ax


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
    if _spans_decades(known):
        return LogNorm(max(low, 1e-6 * high), high, clip=True)
    return Normalize(low, high)


def _spans_decades(values: Floats) -> bool:
    return len(values) > 0 and bool(0 < 50 * values.min() <= values.max())


def _failures(view: Study, cases: Any = True) -> list[tuple[Indices, dict[str, Any]]]:
    """For each way of failing that occurs among `cases`: which failed, and how to mark them."""
    return [
        (failed, style.COLLISION_MARK | {"marker": marker, "markersize": 9, "label": status})
        for status, marker in _FAILURE_MARKS.items()
        if len(failed := np.flatnonzero(cases & (view.status == status)))
    ]


def _scale_along(ax: Axes, along: Axis) -> None:
    ax.set_xlabel(style.literal(along.key))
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
    gaps = np.diff(numbers)
    if numbers[0] > 0 and numbers[-1] >= 10 * numbers[0] and gaps[-1] > 3 * gaps[0]:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        if len(numbers) <= _MOST_TICKS:
            ax.set_xticks(numbers, along.names)
            ax.xaxis.set_minor_locator(NullLocator())
    elif (numbers == numbers.round()).all():
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.autoscale_view()


def _scale_values(ax: Axes, values: Floats, headroom: float) -> None:
    known = values[np.isfinite(values)]
    if len(known) == 0:
        ax.set_yticks([])
        return
    # An ideal law's error is rounding noise about zero, which a log axis would magnify or lose.
    clear = known[known > 1e-5 * known.max()]
    if _spans_decades(clear):
        if len(clear) == len(known):
            ax.set_yscale("log")
        else:
            linear_below = 10 ** np.floor(np.log10(clear.min()))
            ax.set_yscale("symlog", linthresh=linear_below, linscale=0.5)
            ax.set_ylim(min(known.min(), 0) - 0.3 * linear_below, 1.5 * known.max())
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    top = (ax.transScale + ax.transLimits).inverted()
    ax.set_ylim(ax.get_ylim()[0], top.transform((0, 1 / (1 - min(headroom, 0.6))))[1])


def _note(view: Study, ax: Axes, on_seeds: str) -> None:
    remarks = [on_seeds] if view.repeats else []
    if pending := int(np.sum(view.status == "pending")):
        remarks.append(f"{pending} of {len(view.status)} cases not yet run")
    style.note(ax, "; ".join(remarks))
