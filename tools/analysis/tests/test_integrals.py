"""The audit's integrals, against closed forms and Shapely."""

from itertools import pairwise

import numpy as np
import pytest
from shapely import Polygon

from sweepsim._audit.bands import Bands
from sweepsim._audit.mosaic import Mosaic
from sweepsim._audit.quadrature import integrate


def on_unit_interval(function, count=1):
    return integrate(
        lambda index, x: (function(index[:, None], x), 0),
        np.zeros(count),
        np.ones(count),
        longest=0.25,
        aim=1e-9,
    )


def test_each_integral_finds_its_own_jump():
    jumps = np.random.default_rng(0).random(5000)
    value, error = on_unit_interval(lambda index, x: 1.0 * (x < jumps[index]), len(jumps))
    assert np.abs(value - jumps).max() < 1e-8
    assert error.max() < 1e-8


def test_a_narrow_peak():
    value, _ = on_unit_interval(lambda _, x: np.exp(-(((x - 0.3) / 0.01) ** 2)))
    assert value[0] == pytest.approx(0.01 * np.sqrt(np.pi), abs=1e-9)


def test_a_wild_integrand_ends_and_admits_its_error():
    value, error = on_unit_interval(lambda _, x: np.sin(1e9 * x) ** 2)
    assert error[0] > max(abs(value[0] - 0.5), 0.01)


def test_mosaic_agrees_with_polygon_clipping():
    random = np.random.default_rng(2)
    triangles = [(Polygon(random.uniform(0, 10, (3, 2))), random.uniform(1, 5)) for _ in range(30)]
    edges = []
    for triangle, value in triangles:
        corners = triangle.exterior.coords[:: 1 if triangle.exterior.is_ccw else -1]
        for a, b in pairwise(corners):
            edges.append((*b, *a, value) if a[1] > b[1] else (*a, *b, -value))

    # The bands overlap and are out of order, as bars are.
    bottom = random.uniform(0, 8, 12)
    top = bottom + random.uniform(0.1, 3, 12)
    lower, upper = np.sort(random.uniform(-1, 11, (2, 12, 5)))
    lines = np.stack([(upper - lower) / (top - bottom)[:, None], lower])
    bands = Bands(bottom, top, bottom, lines, lambda y: (y, y), False, (False, False))

    load, _ = Mosaic(np.array(edges)).integrate(bands)
    for (band, strip), found in np.ndenumerate(load):
        x = [*lower[band, strip : strip + 2], *upper[band, strip : strip + 2][::-1]]
        cell = Polygon(zip(x, np.repeat([bottom[band], top[band]], 2), strict=True))
        expected = sum(value * (triangle & cell).area for triangle, value in triangles)
        assert found == pytest.approx(expected, abs=1e-10)
