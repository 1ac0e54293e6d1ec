"""The scenario's walls and density, and the workload between given boundaries."""

from collections.abc import Callable

import numpy as np

from .._arrays import Floats, Indices, expand
from .._errors import InputError
from .._run import Run
from .bands import Bands
from .formula import Formula, FormulaError
from .mosaic import Mosaic
from .quadrature import integrate

# The first panels are this fine in each direction, so that a narrow peak is not stepped over.
_PANELS = 32
# A curved boundary crosses a mosaic as at least this many chords.
_CHORDS = 1000

#: Narrows the strips' sides x[side, cell, node] at the heights y[cell, node] of the given rows.
Window = Callable[[Indices, Floats, Floats], Floats]


class Region:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._density = _formula(run, "workload.density", ("x", "y", "n"), default=1)
        self._mosaic = Mosaic(run.read("mosaic")) if run.on_field else None
        #: Whether the density is the mosaic alone, times a constant.
        self.is_exact = run.on_field and not (self._density.uses("x") or self._density.uses("y"))
        if not run.on_field:
            self._walls = [
                _formula(run, f"region.{side}", ("y", "n")) for side in ("left", "right")
            ]
        left, right = self.walls(run.wall_y)
        self.width = float(np.max(right - left))

        sampled = run.read("density")
        sampled = sampled[np.isfinite(sampled)]
        area = float(np.trapezoid(right - left, run.wall_y))
        self._mean_density = float(run.data.attrs["total_workload"]) / area
        #: Turns doubt about an area into doubt about a workload.
        self.peak_density = float(sampled.max(initial=self._mean_density))

    def walls(self, y: Floats) -> tuple[Floats, Floats]:
        if self._run.on_field:
            return self._run.walls(y)
        left, right = (wall(y=y, n=self._run.agents) for wall in self._walls)
        return left, right

    def workloads(self, bands: Bands, aim: float) -> tuple[Floats, Floats]:
        """The workload [band, strip] and its error. Quadrature tries for the relative `aim`."""
        if self._mosaic is None:
            return self._by_quadrature(bands, np.arange(len(bands.bottom)), aim, lambda _, x, y: x)
        if not self.is_exact:
            return self._in_outline(self._mosaic, bands, aim)

        heights = self._run.wall_y
        if len(bands.coefficients) > 1:
            heights = np.union1d(heights, np.linspace(0, self._run.length, _CHORDS))
        pieces, parent = bands.cut(heights)
        load, missed_area = (bands.gather(parent, part) for part in self._mosaic.integrate(pieces))
        return load * self._density(n=self._run.agents), missed_area * self.peak_density

    def _in_outline(self, mosaic: Mosaic, bands: Bands, aim: float) -> tuple[Floats, Floats]:
        shapes = mosaic.trapezoids()
        pieces, parent = bands.cut(shapes.heights)
        slab = np.searchsorted(shapes.heights, (pieces.bottom + pieces.top) / 2) - 1
        inside = np.flatnonzero((slab >= 0) & (slab < len(shapes.heights) - 1))
        row, offset = expand(np.diff(shapes.first)[slab[inside]])
        piece = inside[row]
        shape = shapes.first[slab[piece]] + offset

        def window(rows: Indices, x: Floats, y: Floats) -> Floats:
            left, right = (mosaic.x(e[shape[rows], None], y) for e in (shapes.left, shapes.right))
            return np.clip(x, left, right)

        load, error = self._by_quadrature(pieces, piece, aim, window)
        value = shapes.value[shape, None]
        return bands.gather(parent[piece], load * value), bands.gather(parent[piece], error * value)

    def _by_quadrature(
        self, bands: Bands, band_of_row: Indices, aim: float, window: Window
    ) -> tuple[Floats, Floats]:
        """The density's integral and its error in each cell [row, strip]."""
        run = self._run
        row, strip = np.divmod(np.arange(len(band_of_row) * bands.strips), bands.strips)
        band = band_of_row[row]
        side = np.arange(2)[:, None, None]

        def across(cell: Indices, y: Floats) -> tuple[Floats, Floats]:
            sides = bands.x(band[cell, None], strip[cell, None] + side, y)
            left, right = window(row[cell], sides, y).reshape(2, -1)

            def density(line: Indices, x: Floats) -> tuple[Floats, float]:
                east, north = run.to_map(x, y.reshape(-1, 1)[line])
                return self._density(x=east, y=north, n=run.agents), 0

            load, error = integrate(
                density, left, right, longest=self.width / _PANELS, aim=aim * self._mean_density
            )
            return load.reshape(y.shape), error.reshape(y.shape)

        strip_width = self.width / (1 if all(bands.outer) and bands.strips == 1 else run.agents)
        load, error = integrate(
            across,
            bands.bottom[band],
            bands.top[band],
            longest=run.length / _PANELS,
            aim=aim * self._mean_density * strip_width,
        )
        return load.reshape(-1, bands.strips), error.reshape(-1, bands.strips)


def _formula(run: Run, key: str, variables: tuple[str, ...], default: object = None) -> Formula:
    try:
        return Formula(str(run.setting(key, default)), variables)
    except FormulaError as error:
        raise InputError(
            f"{run.path}: {key} in its scenario is not a formula, as {error}; "
            "audit the file as the simulator wrote it"
        ) from None
