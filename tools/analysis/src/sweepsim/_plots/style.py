"""Colours and small habits that all plots share."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from .._errors import printable

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#999999")
BLUE, VERMILION = COLOURS[0], COLOURS[5]
INK = "#222222"
BACKDROP = "#e6eaee"
BAND = "failures"
BARE = "#f3f3f0"
#: In inches. A narrower figure has its legend below.
NARROW = 5
_DASHES = ("-", "--", "-.", ":")

# The palest yellows are left out: white means swept.
DENSITY_COLOURS = ListedColormap(
    mpl.colormaps["YlOrRd"](np.linspace(0.12, 0.84, 256))
).with_extremes(bad=BARE, over="#67001f")

TIGHT_LEGEND: dict[str, Any] = {"columnspacing": 1.0, "handlelength": 1.7, "handletextpad": 0.5}
COLLISION_MARK: dict[str, Any] = {
    "linestyle": "none",
    "marker": "X",
    "markersize": 11,
    "markerfacecolor": "black",
    "markeredgecolor": "white",
    "clip_on": False,
    "zorder": 10,
}


_PRINT: dict[Any, Any] = {
    **{"font.size": 8, "lines.linewidth": 1.1, "axes.linewidth": 0.6, "axes.labelpad": 2.5},
    **{
        f"{axis}tick.major.{part}": size
        for axis in "xy"
        for part, size in (("size", 2.5), ("pad", 2), ("width", 0.6))
    },
}


@contextmanager
def for_width(width: float | None) -> Iterator[None]:
    """With a width, a figure is to be printed at that size, so its text is that of a paper."""
    with mpl.rc_context({"pdf.fonttype": 42, **(_PRINT if width and width < 9 else {})}):
        yield


def small_text() -> float:
    """For legends and remarks, in points."""
    size = float(mpl.rcParams["font.size"])
    return min(size, max(0.85 * size, 7.5))


def axes_or_new(ax: Axes | None) -> Axes:
    # The user saves the figure, and journals reject Matplotlib's default of Type 3 fonts.
    mpl.rcParams["pdf.fonttype"] = 42
    if ax is not None:
        return ax
    # Imported late: pyplot picks a window system, which the command line never needs.
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


def series_style(index: int) -> dict[str, Any]:
    """A colour and a dash pattern; 32 series all differ."""
    turn, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[turn % len(_DASHES)]}


def literal(text: object, most: int = 60) -> str:
    """A user's text as a label: one short line that Matplotlib does not read as mathematics."""
    line = printable(text)
    if len(line) > most:
        line = line[: most // 2] + "…" + line[-(most // 2) :]
    return line.replace("$", r"\$")


def legend_beside(ax: Axes, handles: Sequence[Artist], title: str | None = None) -> None:
    """A legend where it hides no data: right of the axes, or below narrow ones."""
    # Labels are passed outright, or Matplotlib would drop those that begin with an underscore.
    labels = [str(handle.get_label()) for handle in handles]
    figure, size = ax.figure, small_text()
    place: dict[str, Any] = {
        "loc": "upper left",
        "bbox_to_anchor": (1.01, 1),
        "ncols": 1 + (len(handles) - 1) // 18,
    }
    room = (
        figure.bbox.width
        / figure.dpi
        / (spec.get_geometry()[1] if (spec := ax.get_subplotspec()) else 1)
    )
    if room < NARROW:
        under_label = ScaledTranslation(
            0, -2.7 * mpl.rcParams["font.size"] / 72, figure.dpi_scale_trans
        )
        place = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "bbox_transform": ax.transAxes + under_label,
            "ncols": legend_columns(labels, room - 0.7),
            **TIGHT_LEGEND,
        }
    ax.legend(
        handles, labels, title=title, frameon=False, fontsize=size, title_fontsize=size, **place
    )


def legend_below(figure: Figure, handles: Sequence[Artist]) -> None:
    columns = legend_columns([str(handle.get_label()) for handle in handles], figure.get_figwidth())
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=small_text(),
        **TIGHT_LEGEND,
    )


def legend_columns(labels: Sequence[str], inches: float) -> int:
    """As many as fit, in rows of about equal length."""
    for rows in range(1, len(labels)):
        widths = [
            max(map(len, labels[k : k + rows])) * 0.56 + 3.3 for k in range(0, len(labels), rows)
        ]
        if sum(widths) * small_text() / 72 <= inches:
            return math.ceil(len(labels) / rows)
    return 1


def put_on_top(ax: Axes, title: str) -> None:
    """A title, above the line for the axes' own remarks."""
    top_axes(ax).set_title(title + "\n", fontsize="medium")


def top_axes(ax: Axes) -> Axes:
    """The band above the axes, if they have one."""
    bands = (
        child
        for child in ax.get_children()
        if isinstance(child, Axes) and child.get_label() == BAND
    )
    return next(bands, ax)


def note(ax: Axes, text: str) -> None:
    """A remark above the axes on what was left out."""
    top_axes(ax).set_title(text, loc="right", fontsize=small_text(), color="dimgray")
