"""A typed view of one run: its scenario, its frames and its place on the map."""

import math
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ._arrays import Floats, Indices, spread
from ._errors import InputError
from ._loss import Loss
from ._open import damaged, is_study, source

#: Narrower than this share of its greatest width, a region has come to a point.
POINTED = 1e-9


class Run:
    """Holds the small arrays of a run in memory, and reads the large ones piecewise."""

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self.path = source(data)
        self.name = Path(self.path).name
        if is_study(data):
            raise InputError(
                f"{self.path}: this is a study, and a single run is needed; with "
                f"`trajectories = true` a study stores its runs in {self.name}.runs/"
            )
        try:
            self._scenario = tomllib.loads(str(data.attrs["scenario"]))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise damaged(self.path, f"its scenario is not TOML: {error}") from None

        self.status = str(data.attrs["status"])
        self.agents = data.sizes["agent"]
        self.on_field = "heading" in data.attrs
        self.law = str(self.setting("partition.law", "dsca"))
        self.follows_walls = bool(self.setting("partition.follow_walls", False))
        self.bar_length = self.number("partition.bar_length")
        self.partition_time = float(data.attrs["partition_time"])

        self.time, self.y, self.wall_y = self.read("time"), self.read("y"), self.read("wall_y")
        self._walls = self.read("wall_left"), self.read("wall_right")
        if len(self.time) == 0:
            raise InputError(
                f"{self.path}: the run holds no frames yet; finish it with `sweepsim run --resume`"
            )
        if not (np.isfinite([self.time, self.y]).all() and (np.diff(self.time) >= 0).all()):
            raise damaged(self.path, "its frames are not in order of time")
        self.length = float(self.wall_y[-1])
        self.loss = Loss.of(data)
        self.end_time = float(self.time[-1])
        #: How many of the frames lie in the partition phase.
        self.partition_frames = int(np.argmax(self.y)) + 1

    def setting(self, key: str, default: object = None) -> Any:
        """The scenario's value for `section.name`, which must exist unless there is a default."""
        section, name = key.split(".")
        table = self._scenario.get(section)
        value = table.get(name, default) if isinstance(table, dict) else default
        if value is None:
            raise damaged(self.path, f"its scenario lacks {key}")
        return value

    def number(self, key: str, default: float | None = None) -> float:
        value = self.setting(key, default)
        if not isinstance(value, int | float):
            raise damaged(self.path, f"{key} in its scenario is not a number")
        return float(value)

    def read(self, name: str, *index: int | slice | Indices) -> Floats:
        """The part of a dataset that `index` selects, axis by axis. Nothing else is read."""
        variable = self.data.variables[name]
        # HDF5 takes a list of indices on one axis only; xarray would read all between the others.
        if len(index) == 2 and all(isinstance(part, np.ndarray) for part in index):
            rows, columns = np.asarray(index[0]), np.asarray(index[1])
            if len(columns) == variable.shape[1]:
                return self.read(name, rows)
            blocks = np.split(rows, np.flatnonzero(np.diff(rows // 1024)) + 1)
            return np.concatenate(
                [self.read(name, slice(b[0], b[-1] + 1), columns)[b - b[0]] for b in blocks]
            )
        try:
            return np.asarray(variable[index].values, dtype=np.float64)
        except (OSError, ValueError) as error:
            raise damaged(self.path, f"dataset {name}: {error}") from None

    def frames(self, most: int, *, partition_only: bool = False) -> Indices:
        """Frame numbers to draw, at most `most` in each phase."""
        first = spread(self.partition_frames, most)
        if partition_only:
            return first
        rest = spread(len(self.time) - self.partition_frames, most)
        return np.concatenate([first, self.partition_frames + rest])

    def fair_shares(self, frames: Indices, agents: Indices, workload: Floats) -> Floats:
        """How workload[frame, agent] would be divided for these agents to finish together."""
        before = self.read("sweep_rate", agents)
        changed = agents == self.number("faults.rate_agent", 0) - 1
        moment = self.number("faults.rate_time", 0)
        is_new = changed & (self.time[frames, None] >= moment)
        rate = np.where(is_new, self.number("faults.rate", 0), before)
        # What a lost agent has done is all that it will do.
        head_start = np.where(rate > 0, (before - rate) * moment, workload)
        finish = (workload - head_start).sum(axis=1) / rate.sum(axis=1)
        fair: Floats = head_start + rate * finish[:, None]
        return fair

    def walls(self, y: Floats) -> tuple[Floats, Floats]:
        """The stored walls at the heights `y`."""
        left, right = (np.interp(y, self.wall_y, wall) for wall in self._walls)
        return left, right

    def to_map(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Sweep-frame points in map coordinates. Off a field the two are the same."""
        if not self.on_field:
            return x, y
        heading = math.radians(self.data.attrs["heading"])
        cos, sin = math.cos(heading), math.sin(heading)
        east, north = (float(self.data.attrs[f"origin_{axis}"]) for axis in ("east", "north"))
        return east + x * cos + y * sin, north - x * sin + y * cos


def shares(x: Floats, left: Floats, right: Floats) -> Floats:
    """Positions `x[frame, boundary]` as fractions of the width between the walls.

    At a pointed end all boundaries meet, so that frame takes the shares of the next open one.
    """
    width = right - left
    opened = np.flatnonzero(width > POINTED * np.max(width))
    if len(opened) == 0:
        return np.zeros_like(x)
    frame = opened[np.minimum(np.searchsorted(opened, np.arange(len(x))), len(opened) - 1)]
    fractions: Floats = (x[frame] - left[frame, None]) / width[frame, None]
    return fractions
