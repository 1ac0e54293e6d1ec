"""Array types, and index arithmetic that the plots and the audit share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def spread(count: int, most: int) -> Indices:
    """At most `most` evenly spaced indices below `count`, the first and the last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def expand(counts: Indices) -> tuple[Indices, Indices]:
    """All pairs (i, j) with j < counts[i], as two arrays."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def interpolate_rows(at: Floats, knots: Floats, rows: Floats) -> Floats:
    """Linear interpolation between `rows`, one a knot. The end rows hold beyond the knots."""
    place = np.interp(at, knots, np.arange(len(knots)))
    below = place.astype(np.intp)
    above = np.minimum(below + 1, len(knots) - 1)
    blend: Floats = rows[below] + (place - below)[:, None] * (rows[above] - rows[below])
    return blend
