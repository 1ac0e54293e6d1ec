"""The scenario's walls and density, and the workload between given boundaries."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._arrays import Floats, Indices, expand
from .._density import Density, scenario_formula
from .._run import Run
from .bands import Bands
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
        self._density = Density(run)
        self._mosaic = Mosaic(run.read("mosaic")) if run.on_field else None
        #: Whether the density is the mosaic alone, times a constant.
        self.is_exact = run.on_field and not any(map(self._density.formula.uses, "xy"))
        if not run.on_field:
            self._walls = [
                scenario_formula(run, f"region.{side}", ("y", "n")) for side in ("left", "right")
            ]
        left, right = self.walls(run.wall_y)
        self.width = float(np.max(right - left))

        sampled = run.read("density")
        sampled = sampled[np.isfinite(sampled)]
        self._mean_density = self._density.mean
        #: Turns doubt about an area into doubt about a workload.
        self.peak_density = float(sampled.max(initial=self._mean_density))

    @cached_property
    def mean_width(self) -> float:
        def width(_: Indices, y: Floats) -> tuple[Floats, float]:
            left, right = self.walls(y)
            return right - left, 0

        heights = self._run.wall_y
        areas, _ = integrate(
            width, heights[:-1], heights[1:], longest=self._run.length, aim=1e-12 * self.width
        )
        return float(areas.sum()) / self._run.length

    @property
    def unexplained(self) -> float:
        """The work that may hide from every sample."""
        return 0 if self.is_exact else self._density.survey.unexplained

    def density_near(self, x: Floats, y: Floats, reach: Floats) -> Floats:
        """The most [interval, boundary] within `reach` of the paths x[frame, boundary]."""
        if self.is_exact:
            return np.full_like(reach, self.peak_density)
        low, high = np.minimum(x[:-1], x[1:]) - reach, np.maximum(x[:-1], x[1:]) + reach
        heights = np.broadcast_arrays(y[:-1, None], y[1:, None], low)
        most = self._density.bounds((low, high), (heights[0], heights[1]))[1]
        survey = self._density.survey
        # These laws can swerve round a small feature and be back by the next frame.
        swerves = survey.fine_boxes.any() and self._run.law in ("balanced", "relay", "oracle")
        return np.clip(most, 0, max(self.peak_density, survey.peak)) * (4 if swerves else 1)

    def walls(self, y: Floats) -> tuple[Floats, Floats]:
        if self._run.on_field:
            return self._run.walls(y)
        left, right = (wall(y=y, n=self._run.agents) for wall in self._walls)
        return left, right

    def workloads(self, bands: Bands, aim: float) -> tuple[Floats, Floats]:
        """The workload [band, strip] and its error. Quadrature tries for the relative `aim`."""
        if self._mosaic is None or not self.is_exact:
            pieces, parent = bands.cut(self._density.survey.heights)
            load, error = (
                self._by_quadrature(pieces, np.arange(len(parent)), aim, lambda _, x, y: x)
                if self._mosaic is None
                else self._in_outline(self._mosaic, pieces, aim)
            )
            return bands.gather(parent, load), bands.gather(parent, error)

        heights = self._run.wall_y
        if len(bands.coefficients) > 1:
            heights = np.union1d(heights, np.linspace(0, self._run.length, _CHORDS))
        pieces, parent = bands.cut(heights)
        load, missed_area = (bands.gather(parent, part) for part in self._mosaic.integrate(pieces))
        return load * self._density.formula(n=self._run.agents), missed_area * self.peak_density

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
                return self._density(x, y.reshape(-1, 1)[line]), 0

            def lookout(line: Indices, x: Floats) -> Floats:
                return self._density.hidden_on_lines(x, y.ravel()[line])

            load, error = integrate(
                density,
                left,
                right,
                longest=self.width / _PANELS,
                aim=aim * self._mean_density,
                lookout=lookout if self._density.survey.fine_boxes.any() else None,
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
