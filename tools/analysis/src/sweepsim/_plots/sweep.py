"""The picture of the region: density, walls, trails, bars, agents and the swept parts."""

import os
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D

from .._arrays import Floats, interpolate_rows, spread
from .._run import Run
from . import style
from .ground import DensityScale
from .routes import draw_routes, read_routes
from .scene import Moment, Scene

_MOST_AGENTS_DRAWN = 60
_TRAILS_OF_A_LARGE_TEAM = 20
_TRAILS_AN_INCH = 23
_MOST_ELONGATED = 6
_INHERITED: dict[str, Any] = {
    "fill": False,
    "hatch": "////",
    "edgecolor": "dimgray",
    "linewidth": 0.4,
}
_PEAK: dict[str, Any] = {
    "linestyle": "none",
    "marker": "^",
    "markersize": 6,
    "color": "#67001f",
    "markerfacecolor": "none",
}


def plot_sweep(
    run: xr.Dataset,
    ax: Axes | None = None,
    *,
    time: float | None = None,
    routes: str | os.PathLike[str] | None = None,
    colorbar: bool = False,
) -> Axes:
    """Draw the region at `time`, by default when the bars stop. Swept parts are white.

    `routes` names a GeoJSON file from `sweepsim plan` or `sweepsim paths`, to draw instead.
    """
    view = Run(run)
    picture = SweepPicture(Scene(view), style.axes_or_new(ax))
    picture.show(min(view.partition_time, view.end_time) if time is None else time)
    if routes is not None:
        picture.add_routes(read_routes(Path(routes), view))
    if colorbar:
        picture.scale.add_colour_bar(picture.image, [picture.ax])
    return picture.ax


def region_outline(run: Run) -> Outline:
    """The region's edge in the sweep frame, wound so that a fill leaves the holes open."""
    if not run.on_field:
        left, right = run.walls(run.wall_y)
        return _ring(np.append(left, right[::-1]), np.append(run.wall_y, run.wall_y[::-1]))
    x, y, ring, polygon = (run.read(f"outline_{part}") for part in ("x", "y", "ring", "polygon"))
    new_polygon = np.diff(polygon, prepend=-1) != 0
    starts = np.flatnonzero(new_polygon | (np.diff(ring, prepend=-1) != 0))
    rings = []
    for points in np.split(np.arange(len(x)), starts[1:]):
        anticlockwise = (
            np.sum(x[points] * np.roll(y[points], -1) - y[points] * np.roll(x[points], -1)) > 0
        )
        wound = points if anticlockwise == new_polygon[points[0]] else points[::-1]
        rings.append(_ring(x[wound], y[wound]))
    return Outline.make_compound_path(*rings)


def map_transform(run: Run) -> Affine2D:
    """From the sweep frame to map coordinates."""
    east, north = run.to_map(np.array([0.0, 1.0, 0.0]), np.array([0.0, 0.0, 1.0]))
    return Affine2D.from_values(
        east[1] - east[0],
        north[1] - north[0],
        east[2] - east[0],
        north[2] - north[0],
        east[0],
        north[0],
    )


def true_shape(run: Run) -> float:
    """The region's height over its width."""
    box = region_outline(run).get_extents(map_transform(run))
    return float(box.height / box.width)


def is_to_scale(run: Run) -> bool:
    return run.on_field or 1 / _MOST_ELONGATED <= true_shape(run) <= _MOST_ELONGATED


class SweepPicture:
    """One axes that shows a run. `show` moves it to another time without drawing it anew."""

    def __init__(self, scene: Scene, ax: Axes, scale: DensityScale | None = None) -> None:
        self.scene, self.ax = scene, ax
        self.scale = scale or DensityScale.of(scene.run, scene.density)
        run = scene.run
        self._frame = map_transform(run) + ax.transData
        self._inches = min(ax.bbox.width, ax.bbox.height) / ax.figure.dpi
        # More trails than this would hide the ground.
        room = int(np.clip(_TRAILS_AN_INCH * self._inches, 8, _MOST_AGENTS_DRAWN))
        self._small_team = run.agents <= room
        most = run.agents if self._small_team else min(room, _TRAILS_OF_A_LARGE_TEAM)
        self._drawn_edges = spread(len(scene.edges), most + 1)[1:-1]
        self._route_handles: list[Artist] = []
        self._shown: set[str] = set()

        outline = region_outline(run)
        self._edge = PathPatch(
            outline, transform=self._frame, fill=False, edgecolor=style.INK, linewidth=1.3, zorder=5
        )
        ax.add_artist(self._edge)
        self._draw_density()
        self._add_moving_parts()
        self._set_up_axes(outline)

    def show(self, time: float) -> None:
        run, moment = self.scene.run, self.scene.at(time)
        curves = self._boundaries(moment)
        self._trails.set_segments([curve[: moment.bar_row + 1] for curve in curves])
        self._bars.set_segments([curve[moment.bar_row :] for curve in curves])

        at_front = interpolate_rows(moment.fronts, moment.heights, moment.edges)
        left, right = np.diagonal(at_front), np.diagonal(at_front, 1)
        self._swept.set_path(_swept_area(moment, left, right))
        is_lost = np.zeros(len(left), dtype=bool)
        if run.loss and moment.inherited is not None:
            is_lost = self.scene.agents == run.loss.agent
            self._inherited.set_path(_ring(*moment.inherited.T))
        self._inherited.set_visible(moment.inherited is not None)
        self._lost.set_data(((left + right) / 2)[is_lost], moment.fronts[is_lost])
        if self._small_team:
            self._agents.set_data(((left + right) / 2)[~is_lost], moment.fronts[~is_lost])
        self._shown |= {"swept"} if moment.fronts.max() > 0 else set()
        self._shown |= {"trail"} if moment.bar_row > 0 else set()
        self._collision.set_visible(run.status == "collision" and time >= run.end_time)
        is_narrow = self.ax.bbox.width / self.ax.figure.dpi < 0.16 * mpl.rcParams["font.size"]
        title = f"t = {time:.4g}{_occasion(run, time)}"
        self.ax.title.set(text=title.replace(", ", "\n") if is_narrow else title, fontsize="medium")

    def add_routes(self, routes: list[tuple[int, Floats]]) -> None:
        """They take the place of the run's own agents, bars and trails."""
        self._route_handles = draw_routes(self.ax, routes)
        for part in (
            self._swept,
            self._inherited,
            self._trails,
            self._bars,
            self._agents,
            self._lost,
        ):
            part.set_visible(False)
        self.image.set_alpha(0.6)
        self.ax.set_title("")

    def legend_handles(self) -> list[Artist]:
        """For what `show` has drawn so far."""
        run = self.scene.run
        handles: list[Artist] = []
        if "swept" in self._shown and not self._route_handles:
            handles.append(Patch(facecolor="white", edgecolor=style.INK, lw=0.5, label="swept"))
        if self.scale.bare_below > 0:
            handles.append(
                Patch(facecolor=style.BARE, edgecolor=style.INK, lw=0.5, label="no work")
            )
        if self._route_handles:
            return self._route_handles + handles
        if run.agents > 1:
            trail = "trail"
            if not self._small_team:
                trail = f"{len(self._drawn_edges)} of {run.agents - 1:,} trails"
            if "trail" in self._shown:
                handles.append(
                    Line2D([], [], color=style.INK, linewidth=0.2 + self._size / 10, label=trail)
                )
            # A bar shorter than its line is thick looks like a square.
            is_long = run.bar_length > 0.02 * run.length
            handles.append(
                Line2D(
                    [],
                    [],
                    color=style.INK,
                    linestyle="none",
                    label="bar",
                    marker="|" if is_long else "s",
                    markersize=9 if is_long else max(self._size / 2, 2.5),
                    markeredgewidth=self._size / 2 * is_long,
                )
            )
        if self._small_team:
            handles.append(self._agents)
        if self._inherited.get_visible():
            handles += [self._lost, Patch(label="taken over", **_INHERITED)]
        if self.scale.peak_at is not None:
            handles.append(Line2D([], [], label="peak", **_PEAK))
        if self._collision.get_visible():
            handles.append(Line2D([], [], label="collision", **style.COLLISION_MARK))
        return handles

    def _boundaries(self, moment: Moment) -> list[Floats]:
        return [np.column_stack([moment.edges[:, e], moment.heights]) for e in self._drawn_edges]

    def _draw_density(self) -> None:
        density = self.scene.density
        self.image = self.ax.imshow(
            np.ma.masked_less(density, self.scale.bare_below),
            origin="lower",
            extent=self.scene.extent,
            transform=self._frame,
            cmap=style.DENSITY_COLOURS,
            vmin=self.scale.low,
            vmax=self.scale.high,
        )
        self.image.set_clip_path(self._edge)
        if self.scale.peak_at is not None:
            x, y = self.scale.peak_at
            self.ax.add_artist(Line2D([x], [y], transform=self._frame, zorder=6, **_PEAK))

    def _add_moving_parts(self) -> None:
        ax, run = self.ax, self.scene.run
        # Marks shrink with a small panel.
        size = float(
            np.clip(18 / np.sqrt(len(self._drawn_edges) + 1), 2.5, 8)
            * np.clip(self._inches / 1.8, 0.55, 1)
        )
        self._size = size
        self._inherited = PathPatch(Outline(np.empty((0, 2))), zorder=3, **_INHERITED)
        self._lost = Line2D(
            [],
            [],
            linestyle="none",
            marker="o",
            markersize=max(size, 4),
            markerfacecolor="white",
            color=style.INK,
            zorder=7,
            label="lost agent",
        )
        self._swept = PathPatch(Outline(np.empty((0, 2))), facecolor="white", linewidth=0, zorder=2)
        self._trails = LineCollection([], colors=style.INK, linewidths=0.2 + size / 10, zorder=3)
        # A bar may be shorter than a pixel: caps keep it in sight, and snapping would erase it.
        self._bars = LineCollection(
            [], colors=style.INK, linewidths=size / 2, capstyle="projecting", snap=False, zorder=6
        )
        self._agents = Line2D(
            [],
            [],
            linestyle="none",
            marker="o",
            markersize=size,
            color=style.BLUE,
            markeredgecolor="white",
            markeredgewidth=size / 10,
            zorder=7,
            label="agent",
        )
        self._collision = Line2D([], [], **style.COLLISION_MARK)
        if run.status == "collision":
            agent = int(run.data.attrs["collision_agent"])
            self._collision.set_data(
                [run.read("x", -1, slice(agent - 1, agent + 1)).mean()], run.y[-1:]
            )
        marks = self._agents, self._lost, self._collision
        for part in (self._swept, self._inherited, self._trails, self._bars, *marks):
            part.set_transform(self._frame)
            part.set_in_layout(False)
            ax.add_artist(part)
        self._swept.set_clip_path(self._edge)
        self._trails.set_clip_path(self._edge)

    def _set_up_axes(self, outline: Outline) -> None:
        ax, run = self.ax, self.scene.run
        box = outline.get_extents(map_transform(run)).expanded(1.06, 1.06)
        ax.set(xlim=box.intervalx, ylim=box.intervaly, facecolor=style.BACKDROP)
        ax.set_aspect("equal" if is_to_scale(run) else "auto")
        on_map = bool(run.data.attrs.get("map_crs", ""))
        ax.set_xlabel("east" if on_map else "x")
        ax.set_ylabel("north" if on_map else "y")
        # Projected coordinates are long, and read better in full than as an offset.
        ax.ticklabel_format(useOffset=False, scilimits=(-4, 8))
        ax.locator_params(axis="y", steps=[1, 2, 5, 10])
        ax.locator_params(
            axis="x", nbins=2 if np.abs(box.intervalx).max() > 1e4 else 4, steps=[1, 2, 5, 10]
        )


def _ring(x: Floats, y: Floats) -> Outline:
    return Outline(np.column_stack([np.append(x, x[0]), np.append(y, y[0])]), closed=True)


def _swept_area(moment: Moment, left: Floats, right: Floats) -> Outline:
    """One path round all swept parts, whose fronts run from `left` to `right`.

    Separate patches would leave seams where they meet.
    """
    rings = []
    for strip, front in enumerate(moment.fronts):
        below = moment.heights < front
        heights, sides = moment.heights[below], moment.edges[below, strip : strip + 2]
        x = np.concatenate([sides[:, 0], [left[strip], right[strip]], sides[::-1, 1]])
        rings.append(_ring(x, np.concatenate([heights, [front, front], heights[::-1]])))
    return Outline.make_compound_path(*rings)


def _occasion(run: Run, time: float) -> str:
    if time >= run.end_time:
        return ", all swept" if run.status == "completed" else f", {style.literal(run.status)}"
    return ", partitioned" if time == run.partition_time else ""
