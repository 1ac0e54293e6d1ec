"""The geometry of a run at any moment: boundaries and swept fronts, in the sweep frame."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt

from .._arrays import Floats, interpolate_rows, spread
from .._errors import InputError
from .._run import Run, shares

# A picture has no room for more, so no more is read.
_MOST_STRIPS = 300
_MOST_FRAMES = 600
_HEIGHTS = 400


@dataclass(frozen=True)
class Moment:
    heights: Floats  #: From 0 to the bars' upper ends.
    bar_row: int  #: The index in `heights` of the bars' lower ends.
    edges: Floats  #: x[height, edge]: the strips' sides, walls included.
    fronts: Floats  #: The height to which each strip is swept.


class Scene:
    """Each strip is one agent's subregion or, in a large team, those of a group of neighbours.

    A group's front is that of its middle agent.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        #: The boundaries between the strips.
        self.edges = spread(run.agents + 1, _MOST_STRIPS + 1)
        self._agents = (self.edges[:-1] + self.edges[1:]) // 2
        self._columns = np.unique(np.concatenate([self.edges, self._agents, self._agents + 1]))

        frames = run.frames(_MOST_FRAMES, partition_only=True)
        self._y = run.y[frames]
        x = run.read("x", frames, self._columns)
        self._trails = shares(x, x[:, 0], x[:, -1]) if run.follows_walls else x
        self._heights = np.union1d(self._y, np.linspace(0, run.length, _HEIGHTS))

        sampled = run.read("density")
        #: The density, continued beyond the region so that no gap shows along its edge.
        self.density = _fill_gaps(sampled)
        #: Left, right, bottom and top of the density's grid.
        self.extent = (*_span(run.read("density_x"), run), 0.0, run.length)
        # Between a field's walls lie holes and bays, which hold no work.
        self._load = np.nan_to_num(sampled) if run.on_field else self.density
        self._load_to_left = np.cumsum(self._load, axis=1) - self._load

    def at(self, time: float) -> Moment:
        run = self.run
        if not 0 <= time <= run.end_time * (1 + 1e-6):
            raise InputError(
                f"{run.path}: the run has no time {time:g}; choose from 0 to {run.end_time:.7g}"
            )
        foot = float(np.interp(time, run.time, run.y))
        tip = foot + run.bar_length
        heights = np.union1d(self._heights[self._heights < tip], [foot, tip])
        x = interpolate_rows(np.minimum(heights, foot), self._y, self._trails)
        left, right = run.walls(heights)
        if run.follows_walls:
            x = left[:, None] + x * (right - left)[:, None]
        x[:, 0], x[:, -1] = left, right

        load = self._load_left_of(x, heights)
        first = np.searchsorted(self._columns, self._agents)
        across = np.maximum(load[:, first + 1] - load[:, first], 0)
        held = np.zeros_like(across)
        held[1:] = np.cumsum((across[1:] + across[:-1]) / 2 * np.diff(heights)[:, None], axis=0)
        # As a fraction of the stored workload, so that the density's sampling error cancels.
        fronts = [
            tip if done > 1 - 1e-9 else np.interp(done * below[-1], below, heights) * (done > 0)
            for done, below in zip(self._fraction_swept(time), held.T, strict=True)
        ]
        edges = x[:, np.searchsorted(self._columns, self.edges)]
        return Moment(heights, int(np.searchsorted(heights, foot)), edges, np.array(fronts))

    def _fraction_swept(self, time: float) -> Floats:
        before = max(int(np.searchsorted(self.run.time, time)) - 1, 0)
        frames = slice(before, before + 2)
        swept, workload = (
            interpolate_rows(
                np.array([time]), self.run.time[frames], self.run.read(name, frames, self._agents)
            )[0]
            for name in ("swept", "workload")
        )
        fraction: Floats = np.divide(swept, workload, out=np.zeros_like(swept), where=workload > 0)
        return fraction

    def _load_left_of(self, x: Floats, heights: Floats) -> Floats:
        """The density integrated along each height up to x[height, column], in cell widths."""
        rows, columns = self._load.shape
        left, right, _, top = self.extent
        row = np.minimum((heights / top * rows).astype(np.intp), rows - 1)[:, None]
        place = np.clip(np.nan_to_num((x - left) / (right - left)), 0, 1) * columns
        column = np.minimum(place.astype(np.intp), columns - 1)
        load: Floats = self._load_to_left[row, column] + (place - column) * self._load[row, column]
        return load


def _span(centres: Floats, run: Run) -> tuple[float, float]:
    """The outer edges of a row of cells."""
    if len(centres) == 1:
        return float(run.read("wall_left").min()), float(run.read("wall_right").max())
    half = (centres[1] - centres[0]) / 2
    return float(centres[0] - half), float(centres[-1] + half)


def _fill_gaps(grid: Floats) -> Floats:
    gaps = ~np.isfinite(grid)
    if gaps.all():
        return np.ones_like(grid)
    nearest = distance_transform_edt(gaps, return_distances=False, return_indices=True)
    filled: Floats = grid[tuple(np.asarray(nearest))]
    return filled
