"""A made-up field with a bay and a pond, and a weed map over it, in planar coordinates."""

import numpy as np
from shapely import Polygon, box

POND = box(1060, 2040, 1100, 2070)
BAY = Polygon([(1200, 2030), (1140, 2060), (1200, 2090)])
POND_FIELD = Polygon([(1000, 2000), (1190, 2010), (1200, 2120), (1020, 2140)]) - POND - BAY

_CELL = 20
_VALUES = np.random.default_rng(1).integers(1, 10, size=(8, 11))
WEEDS = f"ncols 11\nnrows 8\nxllcorner 990\nyllcorner 1990\ncellsize {_CELL}\n" + "".join(
    " ".join(map(str, row)) + "\n" for row in _VALUES[::-1]
)


def weeds_in(shape):
    """The weed map's integral over `shape`, by clipping each cell."""
    total = 0
    for (row, column), value in np.ndenumerate(_VALUES):
        west, south = 990 + _CELL * column, 1990 + _CELL * row
        total += value * (shape & box(west, south, west + _CELL, south + _CELL)).area
    return total
