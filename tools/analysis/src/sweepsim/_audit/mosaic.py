"""A field's piecewise-constant map: edges, across each of which its value jumps."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Indices, expand
from .bands import Bands


@dataclass(frozen=True)
class Trapezoids:
    """The parts of a mosaic that hold work, in slabs between its corners' heights."""

    heights: Floats
    first: Indices  #: Slab k holds the trapezoids from first[k] up to first[k + 1].
    left: Indices  #: The edges that bound each trapezoid.
    right: Indices
    value: Floats


class Mosaic:
    def __init__(self, edges: Floats) -> None:
        by_height = np.argsort(edges[:, 1])
        self._x0, self._y0, x1, self._y1, self._jump = (part[by_height] for part in edges.T)
        self._slope = (x1 - self._x0) / (self._y1 - self._y0)

    def x(self, edge: Indices, y: Floats | float) -> Floats:
        x: Floats = self._x0[edge] + self._slope[edge] * (y - self._y0[edge])
        return x

    def integrate(self, bands: Bands) -> tuple[Floats, Floats]:
        """The exact integrals [band, strip] between the boundaries' chords.

        Also gives the area between each strip's chords and its true sides.
        """
        band, boundary = np.ogrid[: len(bands.bottom), : bands.strips + 1]
        bottom, top = bands.bottom[:, None], bands.top[:, None]
        lower, middle, upper = (
            bands.x(band, boundary, y) for y in (bottom, (bottom + top) / 2, top)
        )
        missed = np.abs(middle - (lower + upper) / 2) * (top - bottom)

        to_left = np.zeros_like(lower)
        active, seen = np.empty(0, dtype=np.intp), 0
        for index in np.argsort(bands.bottom):
            low, high = float(bands.bottom[index]), float(bands.top[index])
            reached = max(seen, int(np.searchsorted(self._y0, high)))
            active, seen = np.concatenate([active, np.arange(seen, reached)]), reached
            active = active[self._y1[active] > low]
            if high > low:
                edges = active[self._y0[active] < high]
                to_left[index] = self._load_to_left(edges, low, high, lower[index], upper[index])
        return np.diff(to_left, axis=1), missed[:, :-1] + missed[:, 1:]

    def _load_to_left(
        self, edges: Indices, low: float, high: float, lower: Floats, upper: Floats
    ) -> Floats:
        """The integral left of each line from (lower, low) to (upper, high).

        Each edge adds its jump times the area between itself and the line, where it is left of it.
        """
        y0, y1 = np.maximum(self._y0[edges], low), np.minimum(self._y1[edges], high)
        x0, x1 = self.x(edges, y0), self.x(edges, y1)
        t0, t1 = (y0 - low) / (high - low), (y1 - low) / (high - low)
        weight, lean = self._jump[edges] * (y1 - y0), upper - lower

        # Lines before `near` are wholly left of an edge, and those from `clear` on wholly right.
        rightmost = np.maximum.accumulate(np.maximum(lower, upper))
        leftmost = np.minimum.accumulate(np.minimum(lower, upper)[::-1])[::-1]
        near = np.searchsorted(rightmost, np.minimum(x0, x1))
        clear = np.searchsorted(leftmost, np.maximum(x0, x1))

        def passed(terms: Floats) -> Floats:
            return np.cumsum(np.bincount(clear, terms, len(lower) + 1), dtype=np.float64)[:-1]

        load = (
            lower * passed(weight)
            + (lean * passed(weight * (t0 + t1)) - passed(weight * (x0 + x1))) / 2
        )

        edge, offset = expand(clear - near)
        line = near[edge] + offset
        gap0, gap1 = (lower[line] + lean[line] * t[edge] - x[edge] for t, x in ((t0, x0), (t1, x1)))
        least, most = np.minimum(gap0, gap1), np.maximum(gap0, gap1)
        mean_gap = np.where(least >= 0, (least + most) / 2, 0)
        np.divide(most**2, 2 * (most - least), out=mean_gap, where=(least < 0) & (most > 0))
        total: Floats = load + np.bincount(line, weight[edge] * mean_gap, len(lower))
        return total

    def trapezoids(self) -> Trapezoids:
        """For an outline only: a raster's edges would be cut into too many pieces."""
        heights = np.union1d(self._y0, self._y1)
        lowest = np.searchsorted(heights, self._y0)
        edge, offset = expand(np.searchsorted(heights, self._y1) - lowest)
        slab = lowest[edge] + offset
        order = np.lexsort((self.x(edge, (heights[slab] + heights[slab + 1]) / 2), slab))
        edge, slab = edge[order], slab[order]
        # The jumps across a slab sum to zero, so one running sum serves all slabs.
        value = np.cumsum(self._jump[edge])[:-1]
        held = np.flatnonzero((np.abs(value) > 1e-9) & (slab[1:] == slab[:-1]))
        first = np.searchsorted(slab[held], np.arange(len(heights)))
        return Trapezoids(heights, first, edge[held], edge[held + 1], value[held])
