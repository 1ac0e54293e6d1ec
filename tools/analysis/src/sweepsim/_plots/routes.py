"""The routes that `sweepsim plan` and `sweepsim paths` write: reading and drawing them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from .._arrays import Floats
from .._errors import InputError
from .._run import Run
from . import style

Lines = list[tuple[int, Floats]]

# Dark enough to show on the density too; neighbours in the list differ most.
_COLOURS = (
    *("#0072b2", "#000000", "#009e73", "#9b2fae", "#8c510a", "#17a2d8", "#e0218a", "#3f3fd9"),
    *("#5c7a00", "#6b6b6b", "#d55e00", "#004d4d", "#b8860b", "#7a0036", "#00b3a6", "#8878c3"),
    *("#1a2e6b", "#33a02c", "#c51b1b", "#a6761d"),
)
_START: dict[str, Any] = {
    "marker": "o",
    "markersize": 6,
    "markeredgecolor": "white",
    "markeredgewidth": 0.8,
}
_CURE = "write it with `sweepsim plan` or `sweepsim paths`"


@dataclass(frozen=True)
class Routes:
    """Each line, and each ring of a subregion, with its agent."""

    lines: Lines
    rings: Lines
    system: str  # that the file names, or ""


def is_route_file(path: Path) -> bool:
    return path.suffix.lower() in (".geojson", ".json")


def read_routes(path: Path, run: Run) -> Lines:
    """In the run's map coordinates."""
    plan = _read(path)
    routes = plan.lines
    given, wanted = (run.data.attrs.get(name, "") for name in ("input_crs", "map_crs"))
    if len(given) and not plan.system and _is_geographic(given):
        given = "EPSG:4326"
    if len(given) and len(wanted) and given != wanted:
        routes = _projected(routes, given, wanted)
    left, right = run.walls(run.wall_y)
    region = np.column_stack(run.to_map(np.append(left, right), np.tile(run.wall_y, 2)))
    margin = 0.05 * np.ptp(region, axis=0).max()
    low, high = region.min(axis=0) - margin, region.max(axis=0) + margin
    # A route's two ends may be at a gate outside.
    if not all(
        ((low <= p) & (p <= high))[1:-1].all() and ((low <= p) & (p <= high)).all(axis=1).any()
        for _, p in routes
    ):
        raise InputError(f"{path}: the routes lie outside the region of this run; {_CURE}")
    return routes


def draw_routes(ax: Axes, routes: Lines) -> list[Artist]:
    """Each robot in its own colour, with a dot at its start. Returns the legend's entries."""
    starts = {agent: points[0] for agent, points in reversed(routes)}
    length = sum(np.hypot(*np.diff(points, axis=0).T).sum() for _, points in routes)
    extent = np.ptp(np.concatenate([points for _, points in routes]), axis=0).max()
    # Thin enough to leave room between the lanes.
    width = float(
        np.clip(0.3 * 72 * ax.bbox.width / ax.figure.dpi * extent / max(length, extent), 0.2, 1.1)
    )
    colours = [_colour(agent) for agent, _ in routes]
    lines = LineCollection(
        [points for _, points in routes], colors=colours, linewidths=width, zorder=4
    )
    ax.add_collection(lines, autolim=False)
    handles: list[Artist] = []
    for agent, start in sorted(starts.items()):
        ax.add_artist(
            Line2D(*start[:, None], color=_colour(agent), zorder=7, clip_on=False, **_START)
        )
        handles.append(Line2D([], [], color=_colour(agent), linewidth=1.5, label=f"robot {agent}"))
    if len(handles) > len(_COLOURS):
        handles = [Line2D([], [], color=_COLOURS[0], label=f"{len(handles):,} routes")]
    return [*handles, Line2D([], [], color="dimgray", linestyle="none", label="start", **_START)]


def plan_figure(path: Path, width: float | None = None) -> Figure:
    """The routes over their subregions, without a run."""
    plan = _read(path)
    lines, rings = plan.lines, plan.rings
    points = np.concatenate([points for _, points in lines + rings])
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    eastward = np.column_stack([points[:, 0] % 360, points[:, 1]])
    cut_span = np.ptp(eastward, axis=0) if np.abs(points[:, 0]).max() == 180 else span
    is_small = min(span.max(), cut_span.max()) < 0.5 and (np.abs(points) <= (360, 90)).all()
    in_degrees = is_small and (not plan.system or _is_geographic(plan.system))
    if in_degrees:
        west = low[0] if span[0] < 180 else eastward[:, 0].min()
        local = f"+proj=tmerc +lon_0={west} +lat_0={low[1]} +ellps=WGS84"
        lines, rings = (_projected(each, "EPSG:4326", local) for each in (lines, rings))
        points = np.concatenate([points for _, points in lines + rings])
        low, span = points.min(axis=0), np.ptp(points, axis=0)
    shape = float(np.clip(span[1] / max(span[0], 1e-300), 0.2, 3))
    width = width or max(7 / max(shape, 1), 5)
    rows = len({agent for agent, _ in lines}) // int(width / 0.85) + 1
    figure = Figure(
        figsize=(width, min((width - 0.7) * shape, 7) + 0.7 + 0.19 * min(rows, 5)),
        layout="compressed",
    )
    ax = figure.add_subplot()
    for agent in {agent for agent, _ in rings}:
        own = Outline.make_compound_path(
            *(Outline(ring, closed=True) for a, ring in rings if a == agent)
        )
        tint = to_rgba(_colour(agent), 0.13)
        ax.add_artist(PathPatch(own, facecolor=tint, edgecolor="gray", linewidth=0.4))
    margin = 0.03 * span.max()
    ax.set(
        xlim=(low[0] - margin, low[0] + span[0] + margin),
        ylim=(low[1] - margin, low[1] + span[1] + margin),
    )
    names = ("east (m)", "north (m)") if in_degrees else ("east", "north") if plan.system else "xy"
    ax.set(aspect="equal", xlabel=names[0], ylabel=names[1])
    ax.ticklabel_format(useOffset=False, scilimits=(-4, 8))
    ax.locator_params(axis="x", nbins=4)
    style.legend_below(figure, draw_routes(ax, lines))
    return figure


def _colour(agent: int) -> str:
    return _COLOURS[(agent - 1) % len(_COLOURS)]


def _read(path: Path) -> Routes:
    try:
        routes = _parse(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; {_CURE}") from None
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(f"{path}: not a GeoJSON file of routes; {_CURE}") from None
    if not routes.lines:
        raise InputError(f'{path}: no feature has kind "route"; {_CURE}')
    return routes


def _parse(text: bytes) -> Routes:
    collection = json.loads(text)
    found: dict[str, Lines] = {"route": [], "subregion": []}
    for feature in collection["features"]:
        properties, geometry = feature["properties"] or {}, feature["geometry"]
        if properties.get("kind") not in found or geometry is None:
            continue
        parts = geometry["coordinates"]
        parts = parts if geometry["type"].startswith("Multi") else [parts]
        for line in (
            (ring for part in parts for ring in part) if "Polygon" in geometry["type"] else parts
        ):
            if line:
                points = np.asarray_chkfinite(
                    np.atleast_2d(np.array(line, dtype=np.float64))[:, [0, 1]]
                )
                found[properties["kind"]].append((int(properties["agent"]), points))
    system = str(collection["crs"]["properties"]["name"]) if collection.get("crs") else ""
    return Routes(found["route"], found["subregion"], system)


def _is_geographic(system: str) -> bool:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return bool(CRS(system).is_geographic)
    except CRSError:
        return False


def _projected(lines: Lines, given: str, wanted: str) -> Lines:
    # Imported late: only routes need it, and it is slow to load.
    from pyproj import Transformer

    # GeoJSON puts longitude first, whatever order the coordinate system declares.
    project = Transformer.from_crs(given, wanted, always_xy=True).transform
    return [(agent, np.column_stack(project(p[:, 0], p[:, 1]))) for agent, p in lines]
