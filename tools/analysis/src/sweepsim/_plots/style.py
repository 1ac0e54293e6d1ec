"""Colours and small habits that all plots share."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from .._errors import printable

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#999999")
BLUE, VERMILION = COLOURS[0], COLOURS[5]
INK = "#222222"
BACKDROP = "#e6eaee"
_DASHES = ("-", "--", "-.", ":")

# The palest yellows are left out: white means swept.
DENSITY_COLOURS = ListedColormap(mpl.colormaps["YlOrRd"](np.linspace(0.12, 0.84, 256)))

COLLISION_MARK: dict[str, Any] = {
    "linestyle": "none",
    "marker": "X",
    "markersize": 11,
    "markerfacecolor": "black",
    "markeredgecolor": "white",
    "clip_on": False,
    "zorder": 10,
}


def axes_or_new(ax: Axes | None) -> Axes:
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
    """A legend right of the axes, where it hides no data."""
    # Labels are passed outright, or Matplotlib would drop those that begin with an underscore.
    labels = [str(handle.get_label()) for handle in handles]
    ax.legend(
        handles,
        labels,
        title=title,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize="small",
        ncols=1 + (len(handles) - 1) // 18,
    )


def note(ax: Axes, text: str) -> None:
    """A remark above the axes on what was left out."""
    ax.set_title(text, loc="right", fontsize="small", color="dimgray")
