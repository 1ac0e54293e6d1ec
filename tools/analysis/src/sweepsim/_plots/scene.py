"""The geometry of a run at any moment: boundaries and swept fronts, in the sweep frame."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt

from .._arrays import Floats, interpolate_rows, spread
from .._errors import InputError
from .._loss import Loss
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
    inherited: Floats | None  #: Round what a lost agent left to its neighbours: [corner, (x, y)].


class Scene:
    """Each strip is one agent's subregion or, in a large team, those of a group of neighbours.

    A group's front is that of its middle agent.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        #: The boundaries between the strips.
        self.edges = spread(run.agents + 1, _MOST_STRIPS + 1)
        if run.loss:
            round_it = np.arange(run.loss.agent - 1, run.loss.agent + 3).clip(0, run.agents)
            self.edges = np.union1d(self.edges, round_it)
        #: The agent whose front each strip shows.
        self.agents = (self.edges[:-1] + self.edges[1:]) // 2
        self._columns = np.unique(np.concatenate([self.edges, self.agents, self.agents + 1]))

        frames = run.frames(_MOST_FRAMES, partition_only=True)
        self._y = run.y[frames]
        x = run.read("x", frames, self._columns)
        self._trails = shares(x, x[:, 0], x[:, -1]) if run.follows_walls else x
        if run.loss and run.loss.time < run.partition_time:
            self._add_jump(run.loss)
        self._heights = np.union1d(self._y, np.linspace(0, run.length, _HEIGHTS))

        sampled = run.read("density")
        #: The density, continued beyond the region so that no gap shows along its edge.
        self.density = _fill_gaps(sampled)
        #: Left, right, bottom and top of the density's grid.
        self.extent = (*_span(run.read("density_x"), run), 0.0, run.length)
        # Between a field's walls lie holes and bays, which hold no work.
        self._load = np.nan_to_num(sampled) if run.on_field else self.density
        self._load_to_left = np.cumsum(self._load, axis=1) - self._load

    def _add_jump(self, loss: Loss) -> None:
        """Two rows at the handover's height, since the lost strip closes at once."""
        before = interpolate_rows(np.array([loss.y]), self._y, self._trails)
        strip = loss.strip[None]
        if self.run.follows_walls:
            strip = shares(strip, *self.run.walls(np.array([loss.y])))
        sides = np.searchsorted(self._columns, loss.agent) + np.arange(2)
        after = before.copy()
        before[:, sides], after[:, sides] = strip[0, ::2], strip[0, 1]
        below, above = self._y < loss.y, self._y > loss.y + 1e-9 * self.run.length
        heights = [loss.y, loss.y + 1e-9 * self.run.length]
        self._y = np.concatenate([self._y[below], heights, self._y[above]])
        self._trails = np.concatenate([self._trails[below], before, after, self._trails[above]])

    def at(self, time: float) -> Moment:
        """A completed run stays as it ended."""
        run = self.run
        latest = np.finfo(float).max if run.status == "completed" else run.end_time * (1 + 1e-6)
        if not 0 <= time <= latest:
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

        inherited, fractions = None, self._fraction_swept(time)
        if (loss := run.loss) and time > loss.time:
            heights, x, inherited = self._shared_out(loss, heights, x)
        fronts = self._fronts(heights, x, fractions)
        if loss and inherited is not None:
            fronts[self.agents == loss.agent] = inherited[0, 1]
        edges = x[:, np.searchsorted(self._columns, self.edges)]
        return Moment(heights, int(np.searchsorted(heights, foot)), edges, fronts, inherited)

    def _fronts(self, heights: Floats, x: Floats, fractions: Floats) -> Floats:
        load = self._load_left_of(x, heights)
        first = np.searchsorted(self._columns, self.agents)
        across = np.maximum(load[:, first + 1] - load[:, first], 0)
        held = np.zeros_like(across)
        held[1:] = np.cumsum((across[1:] + across[:-1]) / 2 * np.diff(heights)[:, None], axis=0)
        # As a fraction of the stored workload, so that the density's sampling error cancels.
        fronts = [
            heights[-1]
            if done > 1 - 1e-9
            else np.interp(done * below[-1], below, heights) * (done > 0)
            for done, below in zip(fractions, held.T, strict=True)
        ]
        return np.array(fronts)

    def _shared_out(self, loss: Loss, heights: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The geometry with the lost strip split above its front, and the outline of that part."""
        swept = float(self.run.read("workload", -1, loss.agent))
        done = np.full(len(self.agents), swept / max(swept + loss.inherited.sum(), 1e-300))
        top = loss.y if loss.time < self.run.partition_time else heights[-1]
        front = min(self._fronts(heights, x, done)[self.agents == loss.agent].item(), top)
        finer = np.union1d(heights, [front, front + 1e-9 * self.run.length])
        x, heights = interpolate_rows(finer, heights, x), finer
        column = int(np.searchsorted(self._columns, loss.agent))
        left, right = x[:, column].copy(), x[:, column + 1].copy()
        share = (loss.strip[1] - loss.strip[0]) / max(loss.strip[2] - loss.strip[0], 1e-300)
        above = heights > front
        x[above, column] = x[above, column + 1] = (left + share * (right - left))[above]
        rows = np.flatnonzero((heights >= front) & (heights <= top))
        outline = [np.append(left[rows], right[rows[::-1]]), heights[np.append(rows, rows[::-1])]]
        return heights, x, np.column_stack(outline)

    def _fraction_swept(self, time: float) -> Floats:
        before = max(int(np.searchsorted(self.run.time, time)) - 1, 0)
        frames = slice(before, before + 2)
        times, loss = self.run.time[frames], self.run.loss
        swept, workload = (
            self.run.read(name, frames, self.agents) for name in ("swept", "workload")
        )
        if loss:  # The handover comes at once, between two frames.
            workload = workload + np.outer(
                int(time > loss.time) - (times > loss.time), loss.gain(self.agents)
            )
        swept, workload = (
            interpolate_rows(np.array([time]), times, v)[0] for v in (swept, workload)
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
